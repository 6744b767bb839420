"""Five spills of liquefied natural gas on water: the highest concentration on each arc, against the measured one.

DATA holds lng-conditions.csv, lng-weather.csv and lng-arc-maxima.csv (see docs/validation.md).

.venv/bin/python jobs/validation/lng_trials.py DATA [RANKS]     (about ten minutes on two cores)
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from studies import FIGURES, print_table, rows_of, simulated

BOILING = 111.15  # K
SENSOR_HEIGHTS, SENSOR_ANGLES = (1, 3, 8), range(0, 61, 3)
DETECTION_FLOOR = 0.01  # %: Burro 7's reading at 800 m, which is left out


def trial_case(trial: dict[str, Any], wind: float, arcs: list[float]) -> dict[str, Any]:
    """One rule for all: ten cells across the pool, and a lowest layer of 0.2 m. `wind` is at 2 m."""
    pool, seconds, end = trial["pool_diameter_m"], trial["duration_s"], max(arcs) + 100
    sensors = {
        f"{arc}/{angle}/{z}": [arc * np.cos(np.radians(angle)).item(), y, z]
        for arc in arcs
        for angle in SENSOR_ANGLES
        for z in SENSOR_HEIGHTS
        if (y := arc * np.sin(np.radians(angle)).item()) < 10 * pool
    }
    grid = {"cell": pool / 10, "focus": [-pool, -pool, 2 * pool, pool], "ground_cell": 0.2, "growth": 1.12}
    leak = {"rate": trial["mass_kg"] / seconds, "duration": seconds, "temperature": BOILING}
    gas = {
        "substance": "methane",
        "temperature": trial["T0_C"] + 273.15,
        "pressure": 100 * (trial["p0_mbar"] or 1013.25),
        "height": 50,
        "breathing_height": 1.0,
        "spin_up": False,
        "grid": grid | {"max_cell": [20, 12, 8]},
        "wind": {
            "speed": wind,
            "height": 2,
            "roughness": trial["z0_m"],
            "obukhov_length": trial["obukhov_L_m"],
        },
        "releases": {"pool": {"circle": [0, 0, pool / 2]} | leak},
        "sensors": sensors,
    }
    site = {"rectangle": [-6 * pool, -10 * pool, end, 10 * pool]}
    return {"duration": round(seconds + 1.5 * max(arcs) / wind), "site": site, "gas": gas}


def arc_maxima(data: Path, trial: dict[str, Any], arcs: list[float], ranks: int) -> list[float]:
    name = trial["trial"]
    (wind,) = (
        row["u_m_s"] for row in rows_of(data / "lng-weather.csv") if (row["trial"], row["z_m"]) == (name, 2)
    )
    with simulated(trial_case(trial, wind, arcs), ranks=ranks) as results:
        sensors, summary = results.sensors, results.summary
    work = summary["performance"]
    print(
        f"{name}: {work['gas_cells']:,} cells, {work['wall_s']:.0f} s",
        *summary["warnings"],
        sep="\n  ",
        flush=True,
    )
    return [
        100 * max(curve.max() for key, curve in sensors.items() if key.startswith(f"{arc}/")) for arc in arcs
    ]


def scores(measured: np.ndarray, ours: np.ndarray) -> list[str]:
    """FAC2, MG and VG of Chang and Hanna."""
    logs = np.log(measured / ours)
    return [
        f"{score:.2f}"
        for score in (np.mean(np.abs(logs) <= np.log(2)), *np.exp([logs.mean(), np.mean(logs**2)]))
    ]


def main(data: Path, ranks: int) -> None:
    maxima = [
        row for row in rows_of(data / "lng-arc-maxima.csv") if row["measured_vol_pct"] > DETECTION_FLOOR
    ]
    trials = rows_of(data / "lng-conditions.csv")
    figure, pairs = Figure((12, 2.8), layout="constrained"), {}
    for trial, axes in zip(trials, figure.subplots(1, len(trials), sharey=True), strict=True):
        name = trial["trial"]
        arcs, measured = np.array(
            [(row["x_m"], row["measured_vol_pct"]) for row in maxima if row["trial"] == name]
        ).T
        pairs[name] = np.array([measured, ours := arc_maxima(data, trial, arcs.tolist(), ranks)])
        print(
            "  ",
            ", ".join(f"{x:g} m: {b:.2f} for {a:g} %" for x, a, b in zip(arcs, measured, ours, strict=True)),
        )
        axes.errorbar(
            arcs,
            measured,
            [measured / 2, measured],
            fmt="o",
            color="k",
            ecolor="0.8",
            label="measured, ×/÷ 2",
        )
        axes.loglog(arcs, ours, "s-", label="hpcflow")
        axes.set(title=name, xlabel="distance, m", xlim=(40, 1000))
    figure.axes[0].set_ylabel("highest methane, %")
    figure.axes[0].legend()
    figure.savefig(FIGURES / "lng-trials.png", dpi=85)
    pairs["All"] = np.hstack(list(pairs.values()))
    print_table(
        ["Trial", "Arcs", "FAC2", "MG", "VG"],
        ([name, both.shape[1], *scores(*both)] for name, both in pairs.items()),
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 2)
