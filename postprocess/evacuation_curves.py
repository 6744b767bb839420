"""Evacuation curves of one or more runs, as a picture (PNG, PDF, SVG) or as one table (CSV).

python postprocess/evacuation_curves.py RUN [RUN ...] -o curves.png
"""

import argparse
import csv
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hpcflow

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("runs", nargs="+", help="result folders of runs or sweeps")
parser.add_argument("-o", "--output", type=Path, required=True)
arguments = parser.parse_args()
curves: dict[str, dict] = {}
for folder in arguments.runs:
    results = hpcflow.open_results(folder)
    curves |= {name: run.evacuation for name, run in getattr(results, "runs", {folder: results}).items()}
if empty := [name for name, curve in curves.items() if not curve]:
    parser.error(f"{empty[0]} has no crowd")

if arguments.output.suffix == ".csv":
    times = np.unique(np.concatenate([curve["time_s"] for curve in curves.values()]))
    with arguments.output.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["time_s", *(f"{name} of {run}" for run in curves for name in ("inside", "incapacitated"))]
        )
        columns = [
            np.interp(times, c["time_s"], c[name])
            for c in curves.values()
            for name in ("inside", "incapacitated")
        ]
        writer.writerows(np.column_stack([times, *columns]).tolist())
else:
    figure = Figure((7, 4.2), layout="constrained")
    axes = figure.subplots()
    for run, curve in curves.items():
        (line,) = axes.plot(curve["time_s"], curve["inside"], label=f"{run}: inside")
        if curve["incapacitated"][-1] >= 0.5:
            axes.plot(
                curve["time_s"],
                curve["incapacitated"],
                "--",
                color=line.get_color(),
                label=f"{run}: incapacitated",
            )
    axes.set(xlabel="time, s", ylabel="people")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(arguments.output, dpi=130)
print(f"Wrote {arguments.output}")
