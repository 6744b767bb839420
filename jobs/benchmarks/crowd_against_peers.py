"""The platform against a plain C version of the paper's loop, and our Eikonal solver against scikit-fmm.

About two minutes:  .venv/bin/pip install scikit-fmm && .venv/bin/python jobs/benchmarks/crowd_against_peers.py
"""

import subprocess
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import skfmm
from common import machine, timed_run

from hpcflow import load_case
from hpcflow.case import Case
from hpcflow.crowd.continuum.crowd import Continuum
from hpcflow.parallel.blocks import interior
from hpcflow.parallel.team import alone


def platform() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        program = Path(scratch, "paper_loop")
        source = Path(__file__).with_name("paper_loop.c")
        subprocess.run(["cc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
        start = time.perf_counter()
        counts = subprocess.run([program], check=True, capture_output=True, text=True).stdout.split()[1::2]
        theirs = time.perf_counter() - start
        ours = min(timed_run("platform", Path(scratch, "run"), 1)[0] for _ in range(3))
    print(f"Platform, one core: plain C {theirs:.1f} s (inside every 30 s: {', '.join(counts)})")
    print(f"  hpcflow {ours:.2f} s with start-up, {theirs / ours:.1f} times faster")


def eikonal(title: str, case: Case, walked: float) -> None:
    """Both solvers get the cost of the crowd as it stands after `walked` seconds."""
    assert case.crowd
    crowd = Continuum(case.site, case.crowd, alone())
    crowd.advance(walked, None)
    exits, cost = crowd.streams[0].exit_cells, crowd.routes.cost.copy()
    front = np.ones(cost.shape)
    front.flat[exits] = 0
    walls = interior(crowd.ground.area) == 0
    front = np.ma.MaskedArray(interior(front).copy(), walls)
    speed = np.where(walls, 1, 1 / interior(cost).astype(float))

    def ours() -> np.ndarray:
        return interior(crowd.routes.router.solve(cost, exits))

    def theirs() -> np.ndarray:
        return skfmm.travel_time(front, speed, order=1)

    our_time, their_time = (min(timeit.repeat(solve, number=1, repeat=5)) for solve in (ours, theirs))
    difference = np.abs(theirs() - ours()).max() / theirs().max()
    print(
        f"Eikonal, {title}, {walls.size:,} cells: scikit-fmm {1e3 * their_time:.0f} ms, hpcflow {1e3 * our_time:.1f} ms"
    )
    print(f"  {their_time / our_time:.1f} times faster; they differ by {difference:.2%} of the longest time")


def maze() -> Case:
    """A serpentine of 2 m corridors, in which plain sweeping needs one sweep for each bend."""
    walls = {
        f"wall{number}": {
            "rectangle": [2.5 * number - 0.5, 2 * (number % 2), 2.5 * number, 248 + 2 * (number % 2)]
        }
        for number in range(1, 120)
    }
    site = {
        "rectangle": [0, 0, 300, 250],
        "obstacles": walls,
        "exits": {"end": {"line": [[0, 248], [0, 250]]}},
    }
    return load_case("thorney-26", {"gas": None, "site": site})


print(machine())
platform()
eikonal("Thorney floor at 0.25 m", load_case("thorney-26"), walked=20)
eikonal("maze", maze(), walked=1)
