"""Tables 5 to 8 of Kenjereš and Zwinkels, on one gas field at the paper's resolution, into DIR.

Run again, it does only what is missing.

.venv/bin/python jobs/validation/thorney_study.py DIR [RANKS]     (about 25 minutes on two cores)
"""

import sys
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from studies import FIGURES, JOBS, command, print_table

import hpcflow


def outcome(run: Any) -> list[str]:
    people, times = run.summary["people"], run.summary["evacuation_time"]
    return [
        f"{people['incapacitated']:,.0f}",
        *(f"{times[share]:.0f}" if times[share] else "never" for share in ("50", "clear")),
        f"{people['by_exit']['door']:,.0f}",
    ]


def main(folder: Path, ranks: int) -> None:
    gas = folder / "thorney-26"
    command("run", "thorney-26", "-o", gas, "-n", ranks, "--resume")
    rows = [["CPM, coupled, on the 0.25 m floor", *outcome(hpcflow.open_results(gas))]]
    figure = Figure((11, 7), layout="constrained")
    for number, axes in zip(range(5, 9), figure.subplots(2, 2).flat, strict=True):
        table = f"table-{number}"
        command(
            "sweep", JOBS / "paper" / f"{table}.toml", "-o", folder / table, "--gas-from", gas, "-n", ranks
        )
        sweep = hpcflow.open_results(folder / table)
        for row in sweep.table:
            run, labels = sweep.runs[row["run"]], [str(row[key]) for key in sweep.keys]
            rows.append([f"{table}: {', '.join(labels)}", *outcome(run)])
            if "paper" not in labels:
                curves = run.evacuation
                axes.plot(curves["time_s"], curves["evacuated"], label=labels[0])
        axes.set(title=sweep.title, xlabel="time, s", ylabel="people out")
        axes.legend()
    figure.savefig(FIGURES / "thorney-study.png", dpi=80)
    print_table(["Run", "Incapacitated", "Half out, s", "Clear, s", "Through the door"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 2)
