"""The first 20 s of Thorney Island on the 1 m grid, and of a district, on two ranks here and in OpenFOAM.

Needs Debian's openfoam package:  .venv/bin/python jobs/benchmarks/gas_against_openfoam.py     (about six minutes)
"""

import tempfile
from pathlib import Path

import openfoam
from common import THORNEY_START, machine, timed_run

from hpcflow import load_case
from hpcflow.case.overrides import parse_assignments

RANKS = 2
REPEATS = 3  # of our run, before the peer's and again after it


def compare(name: str, *settings: str) -> None:
    case = load_case(name, parse_assignments(settings))
    with tempfile.TemporaryDirectory() as scratch:
        runs = [timed_run(name, Path(scratch, "hpcflow"), RANKS, *settings) for _ in range(REPEATS)]
        openfoam.write_case(Path(scratch, "foam"), case, RANKS)
        theirs, their_steps = openfoam.run(Path(scratch, "foam"), RANKS)
        runs += [timed_run(name, Path(scratch, "hpcflow"), RANKS, *settings) for _ in range(REPEATS)]
    times, work = [seconds for seconds, _ in runs], runs[0][1]["performance"]
    ours = sum(times) / len(times)
    print(f"{case.title}: {work['gas_cells']:,} cells on {RANKS} ranks")
    print(f"  OpenFOAM {theirs:.1f} s for {their_steps} steps, without its meshing")
    print(
        f"  hpcflow {ours:.2f} s ({min(times):.2f} to {max(times):.2f}) for {work['gas_steps']} steps, with start-up"
    )
    print(f"  {theirs / ours:.1f} times faster", flush=True)


print(machine())
compare("thorney-26", "gas.grid.cell=1", *THORNEY_START)
compare(str(Path(__file__).with_name("district.toml")))
