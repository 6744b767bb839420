"""The flow through doors at random widths, angles and offsets, over the width times the specific capacity.

.venv/bin/python jobs/validation/doors.py [DOORS_OF_EACH_KIND]     (about two minutes)
"""

import sys
from typing import Any

import numpy as np
import shapely
from shapely import affinity
from studies import print_table, simulated, steady_flow

CELL = 0.5
THICKNESS = {"exit": None, "thin wall": 0.0, "5 cm wall": 0.05, "40 cm wall": 0.4}


def weidmann_capacity() -> float:
    density = np.linspace(0.1, 5.4, 5000)
    return float(np.max(density * 1.34 * (1 - np.exp(-1.913 * (1 / density - 1 / 5.4)))))


def door_case(kind: str, width: float, angle: float, offset: float) -> dict[str, Any]:
    """A room with a door in its east wall, turned and shifted against the grid."""

    def placed(geometry: Any) -> dict[str, str]:
        return {"wkt": affinity.translate(affinity.rotate(geometry, angle, (0, 0)), offset, 0.7 * offset).wkt}

    thickness, half = THICKNESS[kind], width / 2
    beyond = 0 if thickness is None else 4
    site: dict[str, Any] = {"rectangle": [-10, -10, 10, 10], "obstacles": {}}
    site["obstacles"]["outside"] = {
        "wkt": shapely.box(-10, -10, 10, 10)
        .difference(shapely.from_wkt(placed(shapely.box(-7, -5, beyond, 5))["wkt"]))
        .wkt
    }
    way_out = [(0, -half), (0, half)] if thickness is None else [(beyond, -5), (beyond, 5)]
    site["exits"] = {"out": placed(shapely.LineString(way_out))}
    for name, (low, high) in (
        {"south": (-5.1, -half), "north": (half, 5.1)}.items() if thickness is not None else ()
    ):
        wall = (
            shapely.box(0, low, thickness, high) if thickness else shapely.LineString([(0, low), (0, high)])
        )
        site["obstacles"][name] = placed(wall)
    people = placed(shapely.box(-6.5, -4.5, -0.1, 4.5)) | {"count": 60 * width}
    return {"duration": 200, "site": site, "crowd": {"cell": CELL, "groups": {"all": people}}}


def flow_ratio(kind: str, width: float, angle: float, offset: float) -> float:
    with simulated(door_case(kind, width, angle, offset)) as results:
        assert results.summary["people"]["inside"] < 0.5
        return steady_flow(results.evacuation) / (width * weidmann_capacity())


def random_doors(count: int, seed: int = 0) -> list[tuple[float, float, float]]:
    random = np.random.default_rng(seed)
    return [
        (0.3 * 10 ** random.random(), random.uniform(0, 360), random.uniform(0, CELL)) for _ in range(count)
    ]


if __name__ == "__main__":
    doors = random_doors(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
    ratios = ((kind, [flow_ratio(kind, *door) for door in doors]) for kind in THICKNESS)
    print_table(
        ["Door", "Lowest", "Highest"],
        ((kind, f"{min(found):.3f}", f"{max(found):.3f}") for kind, found in ratios),
    )
