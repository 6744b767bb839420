"""A puff and a plume of heavy gas over open ground, against Britter and McQuaid's correlations.

DATA holds britter-mcquaid.csv (see docs/validation.md).

.venv/bin/python jobs/validation/dense_clouds.py DATA [RANKS]     (about three minutes on two cores)
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from studies import print_table, rows_of, simulated

LEVELS = (0.1, 0.05, 0.02, 0.01)
REDUCED_GRAVITY = 9.81  # of a gas twice as dense as air
PUFF_WIND, VOLUME = 1.9, 1970.0  # Thorney Island 26, without the cube
PLUME_WIND, FLOW, DENSITY = 3.0, 5.0, 2.408  # m/s, m³/s and kg/m³


def correlation(data: Path, kind: str, level: float, alpha: float, length: float) -> float:
    rows = [
        row
        for row in rows_of(data / "britter-mcquaid.csv")
        if (row["release"], row["Cm_over_C0"]) == (kind, level)
    ]
    row = next(row for row in rows if alpha <= row["alpha_up_to"])
    return float(length * 10 ** (row["slope"] * alpha + row["intercept"]))


def distances(release: dict[str, Any], wind: float, duration: float, ranks: int) -> list[float]:
    """The farthest that each level ever gets, in the lowest layer."""
    grid = {"cell": 2, "focus": [-10, -10, 30, 10], "ground_cell": 0.2, "growth": 1.12, "max_cell": 8}
    gas = {"density_ratio": 2, "height": 40, "breathing_height": 0.1, "spin_up": False, "grid": grid}
    gas |= {"wind": {"speed": wind, "roughness": 0.005}, "releases": {"gas": release}}
    with simulated(
        {"duration": duration, "site": {"rectangle": [-100, -200, 600, 200]}, "gas": gas}, ranks=ranks
    ) as results:
        maps = results.hazard_maps()
        for warning in results.summary["warnings"]:
            print(warning)
    x, peak = (maps.edges[0][1:] + maps.edges[0][:-1]) / 2, maps.peak.max(axis=0)
    return list(np.interp(LEVELS, np.maximum.accumulate(peak[::-1]), x[::-1]))


def main(data: Path, ranks: int) -> None:
    puff = distances({"circle": [0, 0, 7], "height": 12.8}, PUFF_WIND, 600, ranks)
    plume = distances({"circle": [0, 0, 4], "rate": FLOW * DENSITY}, PLUME_WIND, 500, ranks)
    cases = {
        "instantaneous": (
            puff,
            np.log10(REDUCED_GRAVITY * VOLUME ** (1 / 3) / PUFF_WIND**2) / 2,
            VOLUME ** (1 / 3),
        ),
        "continuous": (
            plume,
            np.log10(REDUCED_GRAVITY**2 * FLOW / PLUME_WIND**5) / 5,
            np.sqrt(FLOW / PLUME_WIND),
        ),
    }
    rows = []
    for kind, (ours, alpha, length) in cases.items():
        for level, distance in zip(LEVELS, ours, strict=True):
            theirs = correlation(data, kind, level, alpha, length)
            rows.append(
                [kind, f"{level:.0%}", f"{theirs:.0f}", f"{distance:.0f}", f"{distance / theirs:.2f}"]
            )
    print_table(["Release", "Level", "Correlation, m", "Ours, m", "Ratio"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 2)
