"""The gas against the machine: memory traffic against bandwidth, and the cost and memory of the fine grid.

.venv/bin/python jobs/benchmarks/gas_limits.py     (about ten minutes, and 3 GB)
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
    "guesses, viscosity, closure, inertia and rates": 46,
    "assembly of six equations, with their first sweeps": 114,
    "their usual sweeps, which share a pass, and the corrections": 63,
    "gas transfers": 24,
    "pressure system, coarse levels, first residual and projection": 61,
}
USUAL_SWEEPS = 22  # in a step. Local sweeps and the limiter's later passes touch few cells, and are left out.
WORDS_PER_SWEEP, WORDS_PER_PRESSURE_ITERATION = 7, 61
STAGES = (5, 20)  # s: the release starts violently, so its first seconds are also shown alone


def bandwidth(_: int) -> float:
    """Bytes a second, of adding two arrays far larger than any cache."""
    a, b, c = np.ones((3, 50_000_000))
    return 3 * a.nbytes / float(np.median(timeit.repeat(lambda: np.add(a, b, out=c), number=1, repeat=20)))


def bytes_per_cell_step(work: dict[str, Any]) -> float:
    iterating = (
        WORDS_PER_SWEEP * (work["transport_sweeps"] - USUAL_SWEEPS * work["gas_steps"])
        + WORDS_PER_PRESSURE_ITERATION * work["pressure_iterations"]
    )
    return float(4 * (sum(WORDS_PER_STEP.values()) + iterating / work["gas_steps"]))


def thorney(cell: float, ends: tuple[float, ...] = STAGES) -> list[dict[str, Any]]:
    """The performance of each stage of one run."""
    settings = (*THORNEY_START, f"gas.grid.cell={cell}")
    with tempfile.TemporaryDirectory() as scratch:
        runs = [
            timed_run("thorney-26", Path(scratch), RANKS, *settings, f"duration={end}", resume=True)
            for end in ends
        ]
    return [summary["performance"] for _, summary in runs]


if __name__ == "__main__":
    with multiprocessing.Pool(RANKS) as pool:
        limit = np.mean(pool.map(bandwidth, range(RANKS)))
    print(f"{machine()}: {limit / 1e9:.1f} GB/s for each of {RANKS} busy cores")
    (empty,) = thorney(12, (1,))
    for cell in (1, 0.5, 1, 0.25, 1):
        first, *_ = stages = thorney(cell)
        steps = [work["gas_steps"] for work in stages]
        moved = np.average([bytes_per_cell_step(work) for work in stages], weights=steps)
        cost = np.average([work["gas_core_us_per_cell_step"] for work in stages], weights=steps)
        held = (first["peak_bytes"] - empty["peak_bytes"]) / (first["gas_cells"] - empty["gas_cells"])
        print(
            f"{cell} m, {first['gas_cells']:,} cells, {sum(steps)} steps: {cost:.3f} core-µs per cell and step "
            f"({first['gas_core_us_per_cell_step']:.3f} in the first {STAGES[0]} s), {moved:.0f} bytes moved, "
            f"{1e6 * moved / cost / limit:.0%} of the bandwidth; {held:.0f} bytes held per cell, "
            f"{first['peak_bytes'] / first['gas_cells']:.0f} with the libraries",
            flush=True,
        )
