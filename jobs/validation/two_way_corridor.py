"""All four crowd models in Forschungszentrum Jülich's 4 m two-way corridor, fed with the measured inflows.

DATA holds corridor-two-way.csv (see docs/validation.md).

.venv/bin/python jobs/validation/two_way_corridor.py DATA [MODEL...]     (about a minute)
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from standard_tests import line
from studies import print_table, rows_of, simulated

from hpcflow.case.crowd import CROWD_MODELS

WIDTH, REACH, END = 4.0, 4.0, 6.0  # m: measured from −REACH to REACH; the corridor's ends are assumed
FIRST, LAST, BIN = 20, 120, 2  # s


def corridor_case(model: str, fluxes: dict[int, Any]) -> dict[str, Any]:
    """`fluxes` is by direction. People step in a metre inside the other stream's exit."""
    exits = {str(sign): line(sign * END, 0, sign * END, WIDTH) for sign in fluxes}
    inflows = {
        str(sign): line(sign * (1 - END), 0, sign * (1 - END), WIDTH) | {"flux": flux, "exits": [str(sign)]}
        for sign, flux in fluxes.items()
    }
    site = {"rectangle": [-END, 0, END, WIDTH], "exits": exits}
    return {
        "duration": LAST,
        "site": site,
        "crowd": {"model": model, "inflows": inflows},
        "output": {"floor_interval": 1},
    }


def density_and_speed(case: dict[str, Any]) -> tuple[float, float]:
    """The speed is the flow over the density, as Edie defines it."""
    with simulated(case) as results:
        crowd, curves = results.fields("crowd"), results.evacuation
        middle = np.abs(crowd.centres[0]) < REACH
        density = np.mean(
            [frame[:, middle].mean() for time, frame in crowd.frames("density") if time >= FIRST]
        )
    flow = np.diff(np.interp([FIRST, LAST], curves["time_s"], curves["evacuated"]))[0] / (LAST - FIRST)
    return float(density), float(flow / (WIDTH * density))


def main(data: Path, models: list[str]) -> None:
    rows, edges, fluxes = rows_of(data / "corridor-two-way.csv"), np.arange(0, LAST + 1, BIN), {}
    for sign in (1, -1):
        counts, _ = np.histogram([row["t_in_s"] - 1 for row in rows if row["direction_x"] == sign], edges)
        fluxes[sign] = np.column_stack(
            [np.repeat(edges, 2)[1:-1], np.repeat(counts, 2) / (BIN * WIDTH)]
        ).tolist()
    outcomes = (
        [model, *(f"{value:.2f}" for value in density_and_speed(corridor_case(model, fluxes)))]
        for model in models
    )
    print_table(["Model", "People per m² (measured 1.0)", "m/s (measured 1.03)"], outcomes)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or list(CROWD_MODELS))
