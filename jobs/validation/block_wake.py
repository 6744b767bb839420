"""The wind round a 1:1:2 block, against Meng and Hibi's wind tunnel (case A of the Architectural Institute of Japan).

DATA holds aij-a-inflow.csv and aij-a-measured.csv (see docs/validation.md).

.venv/bin/python jobs/validation/block_wake.py DATA [RANKS]     (about two minutes on two cores)
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import RegularGridInterpolator
from studies import FIGURES, print_table, rows_of, simulated

WIDTH, MEASURED_WAKE = 0.08, 1.42  # m, and widths


def main(data: Path, ranks: int) -> None:
    table = [[row["z(m)"], row["U(m/s)"], row["k(m2/s2)"]] for row in rows_of(data / "aij-a-inflow.csv")]
    block = {"rectangle": [-WIDTH / 2, -WIDTH / 2, WIDTH / 2, WIDTH / 2], "height": 2 * WIDTH}
    site = {
        "rectangle": [WIDTH * edge for edge in (-5.5, -6.875, 15.5, 6.875)],
        "obstacles": {"block": block},
    }
    grid = {
        "cell": WIDTH / 14,
        "focus": [WIDTH * edge for edge in (-0.8, -0.8, 1.5, 0.8)],
        "focus_height": 2.3 * WIDTH,
    }
    gas = {
        "density_ratio": 1,
        "height": 11.25 * WIDTH,
        "breathing_height": 0.01,
        "grid": grid | {"growth": 1.12},
        "wind": {"profile": "table", "table": table, "roughness": 1.8e-4},
    }
    with simulated({"duration": 1e-3, "site": site, "gas": gas}, ranks=ranks) as results:
        volume, summary = results.fields("volume"), results.summary
        (x, y, z), wind = volume.centres, volume.at("u")
    print(f"{summary['performance']['gas_cells']:,} cells", *summary["warnings"], sep="\n")
    at = RegularGridInterpolator((z, y, x), wind.astype(float))

    rows = rows_of(data / "aij-a-measured.csv")
    points = np.array([[row[f"{axis}(m)"] for axis in "zyx"] for row in rows])
    measured = np.array([row["U(m/s)"] for row in rows])
    ours, roof = at(points), np.interp(2 * WIDTH, *np.array(table).T[:2])
    hits = np.abs(ours - measured) <= np.maximum(0.25 * np.abs(measured), 0.05 * roof)
    behind = np.linspace(WIDTH / 2, 8 * WIDTH, 2000)
    wake = behind[at((z[0], 0, behind)) < 0].max() / WIDTH - 0.5
    print_table(
        ["Points", "Hit rate", "Wake, widths", "Measured wake"],
        [[len(hits), f"{hits.mean():.2f}", f"{wake:.2f}", MEASURED_WAKE]],
    )

    figure = Figure((11, 3.6), layout="constrained")
    section, scatter = figure.subplots(1, 2, width_ratios=[2.2, 1])
    style = {"cmap": "RdBu_r", "vmin": -6, "vmax": 6}
    picture = section.pcolormesh(x, z, wind[:, np.abs(y).argmin()], **style)
    middle = points[:, 1] == 0
    section.scatter(
        points[middle, 2], points[middle, 0], c=measured[middle], edgecolors="k", linewidths=0.5, **style
    )
    section.fill([-WIDTH / 2, WIDTH / 2, WIDTH / 2, -WIDTH / 2], [0, 0, 2 * WIDTH, 2 * WIDTH], "0.3")
    section.set(
        xlim=(-0.15, 0.45),
        ylim=(0, 0.3),
        aspect="equal",
        xlabel="x, m",
        ylabel="z, m",
        title="Dots are measured",
    )
    figure.colorbar(picture, label="streamwise velocity, m/s")
    scatter.scatter(measured, ours, 8, np.where(hits, "C0", "C3"))
    scatter.axline((0, 0), slope=1, color="0.5")
    scatter.set(xlabel="measured, m/s", ylabel="hpcflow, m/s", title="Misses in red")
    figure.savefig(FIGURES / "block-wake.png", dpi=85)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 2)
