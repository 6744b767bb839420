"""The first 20 s of Thorney Island on the 1 m grid, two ranks, here and in OpenFOAM. About four minutes.

Needs Debian's openfoam package:  .venv/bin/python jobs/benchmarks/gas_against_openfoam.py
"""

import tempfile
from pathlib import Path

import openfoam
from common import machine, timed_run

from hpcflow import load_case
from hpcflow.case.overrides import parse_assignments

RANKS = 2
SETTINGS = ["gas.grid.cell=1", "gas.spin_up=false", "duration=20", "crowd=none"]

with tempfile.TemporaryDirectory() as scratch:
    ours, summary = timed_run("thorney-26", Path(scratch, "hpcflow"), RANKS, *SETTINGS)
    _, tiny = timed_run(
        "thorney-26", Path(scratch, "tiny"), RANKS, *SETTINGS, "gas.grid.cell=12", "duration=1"
    )
    openfoam.write_case(Path(scratch, "foam"), load_case("thorney-26", parse_assignments(SETTINGS)), RANKS)
    theirs, their_steps = openfoam.run(Path(scratch, "foam"), RANKS)

work, baseline = summary["performance"], tiny["performance"]
cells = work["gas_cells"]
print(f"{machine()}; {cells:,} cells on {RANKS} ranks")
for name, seconds, steps in (("OpenFOAM", theirs, their_steps), ("hpcflow", ours, work["gas_steps"])):
    print(
        f"{name:9}{seconds:7.1f} s {steps:5} steps {1e6 * RANKS * seconds / (cells * steps):6.2f} core-µs per cell per step"
    )
print(f"hpcflow is {theirs / ours:.1f} times faster")
growth = (work["peak_bytes"] - baseline["peak_bytes"]) / (cells - baseline["gas_cells"])
print(
    f"Memory: {growth:.0f} bytes for each further cell, {work['peak_bytes'] / cells:.0f} with Python and its libraries"
)
