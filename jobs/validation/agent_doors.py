"""Flow of the two agent models through doors, against the line J = 2.26 b − 0.17 through measured bottlenecks.

.venv/bin/python jobs/validation/agent_doors.py     (about a minute)
"""

import numpy as np
from standard_tests import case, floor, line, people
from studies import print_table, simulated, steady_flow


def measured_flow(width: float) -> float:
    return 2.26 * width - 0.17


def door_flow(model: str, width: float, seed: int = 0, is_exit: bool = False) -> float:
    """Of a door 0.2 m deep in an inner wall, or of an exit."""
    low, high = 5 - width / 2, 5 + width / 2
    site = (
        floor((0, 0, 10, 10)) if is_exit else floor((0, 0, 10, 10), (10, low, 10.2, high), (10.2, 0, 14, 10))
    )
    way_out = line(10, low, 10, high) if is_exit else line(14, 0, 14, 10)
    with simulated(
        case(site, {"out": way_out}, {"all": people(min(200, 160 * width), 2, 0, 10, 10)}, model=model)
        | {"seed": seed}
    ) as results:
        return steady_flow(results.evacuation) if results.summary["people"]["inside"] == 0 else 0.0


if __name__ == "__main__":
    kinds = [(model, is_exit) for model in ("social-force", "hybrid") for is_exit in (False, True)]
    print_table(
        [
            "Width, m",
            "Measured, /s",
            *(f"`{model}`, {'exit' if is_exit else 'inner door'}" for model, is_exit in kinds),
        ],
        (
            [width, f"{measured_flow(width):.2f}"]
            + [
                f"{np.mean([door_flow(model, width, seed, is_exit) for seed in range(3)]):.2f}"
                for model, is_exit in kinds
            ]
            for width in (0.5, 1, 2, 3)
        ),
    )
