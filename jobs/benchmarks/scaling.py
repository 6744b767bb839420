"""Strong and weak scaling of the gas and the crowd, with the counts that explain it.

python jobs/benchmarks/scaling.py 1 2 4 8 [--cells-per-rank N] [--repeats N]

On a cluster, run it within an allocation (jobs/scaling.sbatch). With more ranks than cores only the counts
mean anything.
"""

import argparse
import math
import tempfile
from pathlib import Path
from typing import Any

from common import THORNEY_START, machine, timed_run

WEAK_LAYERS = 32


def measure(ranks: int, *settings: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(dir=".") as scratch:  # which all nodes must share
        return dict(timed_run("thorney-26", Path(scratch), ranks, *settings)[1]["performance"])


def traffic(work: dict[str, Any], steps: int) -> str:
    """Of the busiest rank. PETSc's own three reductions in each pressure iteration are added."""
    most = work["most_on_a_rank"]
    reductions = most["reductions"] + 3 * work.get("pressure_iterations", 0) * (work["ranks"] > 1)
    return (
        f"{most['messages'] / steps:.0f} | {most['message_bytes'] / steps / 1e3:.0f} | {reductions / steps:.1f} | "
        f"{most['reduction_bytes'] / steps / 1e3:.0f} | {most['peak_bytes'] / 1e6:.0f}"
    )


def report(title: str, model: str, runs: dict[int, list[str]], repeats: int) -> None:
    """The rank counts take turns, and each shows its run of median time."""
    done, solves, column = {
        "gas": ("pressure_iterations", "pressure_solves", "Pressure iterations"),
        "crowd": ("route_exchange_rounds", "route_solves", "Eikonal rounds"),
    }[model]
    print(f"\n{title}; counts are for each step\n")
    print(
        f"| Ranks | Cells | ms per step | {column} | Messages | kB sent | Reductions | kB reduced | MB held |"
    )
    print("| --- " * 9 + "|")
    rounds = [{ranks: measure(ranks, *settings) for ranks, settings in runs.items()} for _ in range(repeats)]
    for ranks in runs:
        work = sorted((one[ranks] for one in rounds), key=lambda work: work["phases_s"][model])[repeats // 2]
        steps = work[f"{model}_steps"]
        print(
            f"| {ranks} | {work[f'{model}_cells']:,} | {1e3 * work['phases_s'][model] / steps:.2f} | "
            f"{work[done] / work[solves]:.1f} | {traffic(work, steps)} |",
            flush=True,
        )


def wider_site(cells: int) -> list[str]:
    """Thorney's release and cube, in a square of even 1 m cells."""
    half = round(math.sqrt(cells / WEAK_LAYERS) / 2)
    return [
        *THORNEY_START,
        "duration=3",
        f"site.rectangle=[{25 - half}, {-half}, {25 + half}, {half}]",
        f"gas.height={WEAK_LAYERS}",
        "gas.grid={cell = 1}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ranks", type=int, nargs="+")
    parser.add_argument(
        "--cells-per-rank", type=int, default=200_000, help="of the weak scaling; 160,000 or more"
    )
    parser.add_argument("--cell", type=float, default=1, help="of the gas in the strong scaling, m")
    parser.add_argument("--repeats", type=int, default=1, help="of each run, where timings are noisy")
    arguments = parser.parse_args()
    print(machine())
    gas = [*THORNEY_START, f"gas.grid.cell={arguments.cell}", "duration=10"]
    report("Gas, strong", "gas", dict.fromkeys(arguments.ranks, gas), arguments.repeats)
    report(
        "Gas, weak",
        "gas",
        {ranks: wider_site(ranks * arguments.cells_per_rank) for ranks in arguments.ranks},
        arguments.repeats,
    )
    report(
        "Crowd, strong",
        "crowd",
        dict.fromkeys(arguments.ranks, ["gas=none", "duration=100"]),
        arguments.repeats,
    )
