"""Evacuates JuPedSim's example plans on three grids. DATA holds them (see docs/validation.md).

.venv/bin/python jobs/validation/floor_plans.py DATA     (about two minutes)
"""

import sys
from pathlib import Path
from typing import Any

from studies import print_table, simulated

from hpcflow import InputError

# The WKT plans have no exits or people of their own.
PLANS: dict[str, tuple[dict[str, Any], int]] = {
    "BUW.wkt": (
        {
            "south": {"line": [[30.01, 8.27], [32.07, 8.27]]},
            "east": {"line": [[58.73, 26.8], [58.73, 28.85]]},
        },
        400,
    ),
    "aknz_arrival.wkt": ({"gate": {"line": [[634.61, 1684.04], [621.72, 1685.21]]}}, 2000),
    "arena.wkt": ({"out": {"circle": [52.2, 44.3, 0.7]}}, 300),
    "ISO-Office.dxf": ({}, 0),
}


def plan_case(path: Path, cell: float) -> dict[str, Any]:
    exits, count = PLANS[path.name]
    shape = {"file": str(path.resolve())}
    groups = {"all": shape | {"count": count}} if count else {}
    return {"duration": 1500, "site": shape | {"exits": exits}, "crowd": {"cell": cell, "groups": groups}}


def outcome(path: Path, cell: float) -> str:
    try:
        with simulated(plan_case(path, cell)) as results:
            people, clear = results.summary["people"], results.summary["evacuation_time"]["clear"]
    except InputError as error:
        return f"refused ({error})"
    return f"{people['evacuated']:,.1f} of {people['total']:,.0f}" + (f" in {clear:.0f} s" if clear else "")


if __name__ == "__main__":
    cells = {name: (2, 1, 0.5) if name.startswith("aknz") else (1, 0.5, 0.25) for name in PLANS}
    rows = (
        [name, *(f"{cell} m: {outcome(Path(sys.argv[1], name), cell)}" for cell in cells[name])]
        for name in PLANS
    )
    print_table(["Plan", "Coarse", "Middle", "Fine"], rows)
