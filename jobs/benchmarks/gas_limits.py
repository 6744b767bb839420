"""The gas against the machine: memory traffic against bandwidth, and the cost and memory of the fine grid.

.venv/bin/python jobs/benchmarks/gas_limits.py     (about three minutes, and 3 GB)
"""

import multiprocessing
import tempfile
import timeit
from pathlib import Path
from typing import Any

import numpy as np
from common import THORNEY_START, machine, timed_run

RANKS = 2
# Four-byte words for each cell, counted from the fields that each kernel reads and writes.
WORDS_PER_STEP = {
    "guesses, viscosity, closure and rates": 50,
    "assembly of six equations": 107,
    "their first sweeps and corrections": 84,
    "gas transfers": 20,
    "pressure system, coarse levels and projection": 54,
}
WORDS_PER_SWEEP, WORDS_PER_LIMITER_PASS, WORDS_PER_PRESSURE_ITERATION = 6, 5, 70


def bandwidth(_: int) -> float:
    """Bytes a second, of adding two arrays far larger than any cache."""
    a, b, c = np.ones((3, 50_000_000))
    return 3 * a.nbytes / float(np.median(timeit.repeat(lambda: np.add(a, b, out=c), number=1, repeat=20)))


def bytes_per_cell_step(work: dict[str, Any]) -> float:
    iterating = (
        WORDS_PER_SWEEP * (work["transport_sweeps"] - work["transport_solves"])
        + WORDS_PER_LIMITER_PASS * work["limiter_passes"]
        + WORDS_PER_PRESSURE_ITERATION * work["pressure_iterations"]
    )
    return float(4 * (sum(WORDS_PER_STEP.values()) + iterating / work["gas_steps"]))


def thorney(cell: float, duration: float) -> dict[str, Any]:
    settings = (*THORNEY_START, f"gas.grid.cell={cell}", f"duration={duration}")
    with tempfile.TemporaryDirectory() as scratch:
        return dict(timed_run("thorney-26", Path(scratch), RANKS, *settings)[1]["performance"])


if __name__ == "__main__":
    with multiprocessing.Pool(RANKS) as pool:
        limit = np.mean(pool.map(bandwidth, range(RANKS)))
    print(f"{machine()}: {limit / 1e9:.1f} GB/s for each of {RANKS} busy cores")
    empty = thorney(12, 1)
    for cell, duration in ((1, 20), (0.5, 10), (0.25, 5), (1, 20)):
        work = thorney(cell, duration)
        moved, cost = bytes_per_cell_step(work), work["gas_core_us_per_cell_step"]
        held = (work["peak_bytes"] - empty["peak_bytes"]) / (work["gas_cells"] - empty["gas_cells"])
        print(
            f"{cell} m, {work['gas_cells']:,} cells: {cost:.3f} core-µs and {moved:.0f} bytes moved per cell and step, "
            f"{1e6 * moved / cost / limit:.0%} of the bandwidth; {held:.0f} bytes held per cell, "
            f"{work['peak_bytes'] / work['gas_cells']:.0f} with the libraries",
            flush=True,
        )
