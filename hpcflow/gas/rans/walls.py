"""Lists of the faces where air meets a solid, for the wall functions."""

from dataclasses import dataclass

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.domain import AXES, Side, X, Y
from hpcflow.gas.rans.layout import REAL
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.gas.rans.physics import KAPPA
from hpcflow.gas.rans.transport import Extras
from hpcflow.parallel.blocks import GHOST

BUILDING = Side("wall")


@dataclass(frozen=True)
class WallDrag:
    """Each wall face brakes the two nodes of one velocity component that bound its cell."""

    node: Array
    face: Array
    area: Array  # per volume of the node
    wall_speed: Array

    def terms(self, friction: Array) -> Extras:
        loss = friction.take(self.face) * self.area
        return Extras(self.node, loss * self.wall_speed, loss)


class Walls:
    """Wall faces of the owned cells and of one layer of other ranks' cells."""

    def __init__(self, mesh: Mesh) -> None:
        cells, normals, sides = zip(*_wall_faces(mesh), strict=True)
        counts = [len(group) for group in cells]
        self.cell = np.concatenate(cells)
        self.normal = np.repeat(normals, counts).astype(np.intp)
        roughness = np.repeat([side.roughness for side in sides], counts)
        velocity = np.repeat([side.velocity for side in sides], counts, axis=0)
        widths = np.array([mesh.widths[axis][mesh.position(self.cell, axis)] for axis in AXES])
        distance = 0.5 * widths[self.normal, np.arange(len(self.cell))]
        beside, which, walls_in_cell = np.unique(self.cell, return_inverse=True, return_counts=True)
        self.held = Extras.holding(beside)

        self.distance = distance.astype(REAL)
        # Below about e z0 the log law has no meaning, and its drag would be without bound.
        self.rough_log = np.maximum(np.log1p(distance / np.maximum(roughness, 1e-30)), 1).astype(REAL)
        self.weight = (1 / (KAPPA * (distance + roughness) * walls_in_cell[which])).astype(REAL)
        self.drag = [self._drag(mesh, axis, widths[axis], velocity[:, axis]) for axis in AXES]

    def _drag(self, mesh: Mesh, component: int, widths: Array, wall_speed: Array) -> WallDrag:
        face = np.tile(np.flatnonzero(self.normal != component), 2)
        node = self.cell[face] + np.repeat([0, mesh.strides[component]], len(face) // 2)
        moves = np.argsort(node, kind="stable")
        moves = moves[mesh.open[component, node[moves]] > 0]
        face, node = face[moves], node[moves]
        node_width = np.diff(mesh.centres[component])[mesh.position(node, component) - 1]
        area = 0.5 * widths[face] / (node_width * 2 * self.distance[face])
        return WallDrag(node, face, area.astype(REAL), wall_speed[face].astype(REAL))


def _wall_faces(mesh: Mesh) -> list[tuple[Array, int, Side]]:
    considered = mesh.fluid > 0
    for axis in (X, Y):
        for high in (False, True):
            ghosts = mesh.ghost_layers(axis, high)
            for position in ghosts if mesh.spans[axis].at_edge(high) else [ghosts[GHOST - 1 if high else 0]]:
                mesh.layer(considered, axis, position)[...] = False
    cells, groups = np.flatnonzero(considered), []
    for axis in AXES:
        for high in (False, True):
            shut = cells[mesh.open[axis, cells + high * mesh.strides[axis]] == 0]
            on_side = (mesh.position(shut, axis) == mesh.boundary_cell(axis, high)) & mesh.spans[
                axis
            ].at_edge(high)
            groups.append((shut[~on_side], axis, BUILDING))
            if mesh.domain.sides[axis, high].kind == "wall":
                groups.append((shut[on_side], axis, mesh.domain.sides[axis, high]))
    return groups
