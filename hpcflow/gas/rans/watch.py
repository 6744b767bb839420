"""Notices when the domain is too small for the cloud, or the grid too coarse."""

from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.domain import AXES, Z
from hpcflow.gas.rans.layout import INSIDE
from hpcflow.gas.rans.mesh import Mesh

SIDE_NAMES = {
    (0, False): "west",
    (0, True): "east",
    (1, False): "south",
    (1, True): "north",
    (2, True): "top",
}
PRESSING = 0.25  # the mean concentration on a side, over the mean in the domain
REMNANT = 0.02  # of the most gas that the domain has held: what is left of a cloud no longer matters
SHALLOW, SHALLOW_TIME = 0.6, 0.25  # share of the gas in the lowest layer, for this share of gas × time


class Watch:
    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self._sides = [side for side in SIDE_NAMES if mesh.domain.sides[side].kind != "open"]
        self.notes: dict[str, Any] = {"time": 0.0, "most": 0.0, "watched": 0.0, "shallow": 0.0, "reached": {}}

    def _integral(self, concentration: Array, axis: int, high: bool) -> float:
        mesh = self._mesh
        if not mesh.spans[axis].at_edge(high):
            return 0.0
        first, second = (mesh.widths[other][INSIDE] for other in AXES if other != axis)
        return float(
            first @ mesh.layer(concentration, axis, mesh.boundary_cell(axis, high))[INSIDE, INSIDE] @ second
        )

    def look(self, time: float, concentration: Array, in_domain: float) -> None:
        notes, edges = self.notes, self._mesh.domain.grid.edges
        elapsed, notes["time"], notes["most"] = time - notes["time"], time, max(notes["most"], in_domain)
        if in_domain <= REMNANT * notes["most"]:
            return
        ground, *sides = self._mesh.team.sum(
            [self._integral(concentration, *side) for side in [(Z, False), *self._sides]]
        )
        notes["watched"] += elapsed * in_domain
        notes["shallow"] += elapsed * in_domain * bool(ground * edges[Z][1] > SHALLOW * in_domain)
        for side, integral in zip(self._sides, sides, strict=True):
            if integral * np.ptp(edges[side[0]]) > PRESSING * in_domain:
                notes["reached"].setdefault(SIDE_NAMES[side], time)

    def warnings(self) -> list[str]:
        found = []
        if reached := self.notes["reached"]:
            sides = " and ".join(f"the {name} side at {time:.0f} s" for name, time in reached.items())
            found.append(
                f"the cloud reached {sides}, which hold it in or cut it off; enlarge the site or gas.height"
            )
        if self.notes["shallow"] > SHALLOW_TIME * self.notes["watched"]:
            found.append("most of the gas lay in the lowest layer of cells, which is too coarse for the cloud's depth; "
                         "lower gas.grid.ground_cell")  # fmt: skip
        return found
