"""Runs the sweeps of Makmul and of Richardson, Jalba and Muntean into DIR, and sums them up.

.venv/bin/python jobs/validation/agent_papers.py DIR     (about eight minutes on two cores)
"""

import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from studies import FIGURES, JOBS, command, print_table

import hpcflow


def repeats_of(sweep: str, folder: Path) -> dict[tuple, list[Any]]:
    """The runs of each combination."""
    command("sweep", JOBS / f"{sweep}.toml", "-o", folder / sweep)
    results, grouped = hpcflow.open_results(folder / sweep), defaultdict(list)
    runs = results.runs
    for row in results.table:
        grouped[tuple(row[key] for key in results.keys if key != "repeat")].append(runs[row["run"]])
    return grouped


def spread(values: list[Any]) -> str:
    return f"{np.mean(values):.1f} ± {np.std(values, ddof=1):.1f}"


def out_by(runs: list[Any], time: float) -> str:
    curves = [run.evacuation for run in runs]
    return spread([np.interp(time, curve["time_s"], curve["evacuated"]) for curve in curves])


def makmul(folder: Path) -> None:
    for table in ("tables-2-3", "table-4", "table-5"):
        print_table(
            [table, "Out by 20 s", "30 s", "50 s"],
            (
                [", ".join(map(str, labels)), *(out_by(runs, time) for time in (20, 30, 50))]
                for labels, runs in repeats_of(f"makmul/{table}", folder).items()
            ),
        )


def richardson(folder: Path) -> None:
    by_share = {round(1 - key[0], 2): runs for key, runs in repeats_of("visitor-share-sweep", folder).items()}
    figure, rows = Figure((12, 3.8), layout="constrained"), []
    curves, *maps = figure.subplots(1, 3)
    for share, runs in by_share.items():
        curves.plot(runs[0].evacuation["time_s"], runs[0].evacuation["evacuated"], label=f"{share:.0%}")
        times = (run.summary["evacuation_time"]["90"] for run in runs)
        density, pressure = (
            [run.fields("maps").at(name).max() for run in runs] for name in ("peak_density", "peak_pressure")
        )
        rows.append(
            [
                f"{share:.0%}",
                ", ".join(f"{time:.0f}" if time else "never" for time in times),
                spread([run.summary["people"]["evacuated"] for run in runs]),
                f"{max(density):.2f}",
                f"{np.mean(pressure):.2f}",
            ]
        )
    curves.set(xlabel="time, s", ylabel="people out")
    curves.legend(title="visitors", ncols=2)
    for axes, share in zip(maps, (0.3, 0.7), strict=True):
        fields = by_share[share][0].fields("maps")
        pressure = np.ma.masked_where(fields.at("floor_area") == 0, fields.at("peak_pressure"))
        picture = axes.pcolormesh(*fields.edges, pressure**0.5, vmin=0, vmax=1, cmap="YlOrRd")
        axes.set(title=f"{share:.0%} visitors", aspect="equal", facecolor="grey")
    figure.colorbar(picture, label="√(peak pressure), m/√s")
    figure.savefig(FIGURES / "visitor-share.png", dpi=80)
    print_table(["Visitors", "90 % out, s", "Out at the end", "Peak density", "Peak pressure"], rows)


if __name__ == "__main__":
    makmul(Path(sys.argv[1]))
    richardson(Path(sys.argv[1]))
