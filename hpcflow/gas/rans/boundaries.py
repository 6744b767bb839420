"""Ghost cells: from the neighbouring ranks inside the domain, and from the conditions on its sides."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.domain import Z
from hpcflow.gas.rans.layout import INSIDE, REAL
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.kernels import ghosts
from hpcflow.parallel.blocks import GHOST

KINDS = {"inflow": ghosts.INFLOW, "open": ghosts.OPEN, "slip": ghosts.CLOSED, "wall": ghosts.CLOSED}


class Boundaries:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        wind = mesh.domain.wind
        self.wind_velocity = np.pad(wind.velocity, [(0, 0), (GHOST, GHOST)], "edge").astype(REAL, order="C")
        self.wind_velocity[Z] = 0
        self.wind_energy = np.pad(wind.energy, GHOST, "edge").astype(REAL)
        self.wind_dissipation = np.pad(wind.dissipation, GHOST, "edge").astype(REAL)
        self.clean_air = np.zeros_like(self.wind_energy)
        self._sides = np.array(
            [(*side, KINDS[mesh.domain.sides[side].kind]) for side in mesh.sides()], np.intp
        )
        self._open = [(*side, *self._spacing(*side)) for side in mesh.sides("open")]
        self._passable = mesh.sides("inflow", "open")

    def _spacing(self, axis: int, high: bool) -> tuple[float, float]:
        cell, centres = self.mesh.boundary_cell(axis, high), self.mesh.centres[axis]
        return abs(centres[cell + (-1 if high else 1)] - centres[cell]), self.mesh.widths[axis][cell]

    def _face(self, field: Array, axis: int, high: bool) -> Array:
        return self.mesh.layer(field, axis, self.mesh.boundary_face(axis, high))

    def fill_velocity(self, velocity: Array) -> None:
        self.mesh.exchange(*velocity)
        ghosts.fill_velocity(self.mesh, self._sides, velocity, self.wind_velocity)

    def fill_scalar(self, field: Array, velocity: Array, ambient: Array) -> None:
        self.mesh.exchange(field)
        ghosts.fill_scalar(self.mesh, self._sides, field, ambient, velocity)

    def copy_outwards(self, field: Array) -> None:
        self.mesh.exchange(field)
        ghosts.copy_outwards(self.mesh, self._sides, field)

    def predict_open_faces(self, velocity: Array, now: Array, pressure: Array, damping: Array) -> None:
        for axis, *side in self._open:
            ghosts.predict_open_face(self.mesh, axis, *side, velocity[axis], now[axis], pressure, damping)

    def leaving(self, transfer: Array) -> float:
        """The volume that `transfer` carries out through this block's share of the sides."""
        total = 0.0
        for axis, high in self._passable:
            amounts = self._face(transfer[axis], axis, high)[INSIDE, INSIDE]
            volume = self.mesh.widths[1 - axis][INSIDE] @ amounts @ self.mesh.widths[Z][INSIDE]
            total += volume if high else -volume
        return float(total)

    def fixed_nodes(self, component: int) -> Array:
        """Owned velocity nodes that lie on a side, and so are not solved for."""
        mask = np.zeros(self.mesh.size, bool)
        if self.mesh.spans[component].at_edge(False):
            self._face(mask, component, False)[...] = True
        return np.flatnonzero(mask)
