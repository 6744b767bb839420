"""The two stations of Kenjereš and Zwinkels: Rotterdam's gate layouts, and the platform on three grids.

.venv/bin/python jobs/validation/stations.py     (about two minutes)
"""

import numpy as np
from studies import print_table, simulated


def rotterdam(layout: str, scheme: str) -> list[str]:
    with simulated(f"rotterdam-{layout}", {"crowd.scheme": scheme}) as results:
        curves, clear = results.evacuation, results.summary["evacuation_time"]["clear"]
    return [f"{clear:.0f} s", f"{np.interp(62, curves['time_s'], curves['inside']):.0f}"]


def platform(cell: float) -> list[str]:
    with simulated("platform", {"crowd.cell": cell}) as results:
        curves, summary = results.evacuation, results.summary
    inside = np.interp([60, 90, 120, 150, 180], curves["time_s"], curves["inside"])
    times = (summary["evacuation_time"][share] for share in ("50", "99"))
    return [
        f"{cell} m",
        *(f"{n:,.0f}" for n in inside),
        *(f"{t:.1f}" for t in times),
        f"{summary['people']['by_exit']['south']:,.0f}",
    ]


print_table(
    ["Layout", "Clear: default", "Inside at 62 s", "Clear: paper's scheme", "Inside at 62 s"],
    (
        [layout, *rotterdam(layout, "godunov"), *rotterdam(layout, "paper")]
        for layout in ("slanted", "straight", "half-closed")
    ),
)
print_table(
    ["Grid", "60 s", "90 s", "120 s", "150 s", "180 s", "50 % out, s", "99 % out, s", "South exit"],
    map(platform, (1, 0.5, 0.25)),
)
