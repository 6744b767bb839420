"""Ghost cells: from the neighbouring ranks inside the domain, and from the conditions on its sides."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.domain import AXES, Z
from hpcflow.gas.rans.layout import INSIDE
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.parallel.blocks import GHOST


class Boundaries:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        wind = mesh.domain.wind
        self.wind_velocity = np.pad(wind.velocity, [(0, 0), (GHOST, GHOST)], "edge")
        self.wind_velocity[Z] = 0
        self.wind_energy = np.pad(wind.energy, GHOST, "edge")
        self.wind_dissipation = np.pad(wind.dissipation, GHOST, "edge")
        self._sides = [(axis, high, mesh.domain.sides[axis, high].kind) for axis, high in mesh.sides()]

    def _set_ghosts(self, field: Array, axis: int, high: bool, values: Array | float) -> None:
        ghosts = self.mesh.ghost_layers(axis, high)
        for position in [ghosts[0 if high else -1]] if axis == Z else ghosts:  # no stencil reads further in z
            self.mesh.layer(field, axis, position)[...] = values

    def _inner(self, field: Array, axis: int, high: bool) -> Array:
        return self.mesh.layer(field, axis, self.mesh.boundary_cell(axis, high))

    def _face(self, field: Array, axis: int, high: bool) -> Array:
        return self.mesh.layer(field, axis, self.mesh.boundary_face(axis, high))

    def fill_velocity(self, velocity: Array) -> None:
        self.mesh.exchange(*velocity)
        for axis, high, kind in self._sides:
            for component in AXES:
                field, wind = velocity[component], self.wind_velocity[component]
                if component != axis:
                    self._set_ghosts(
                        field, axis, high, wind if kind == "inflow" else self._inner(field, axis, high)
                    )
                elif kind in ("inflow", "open"):
                    face = self._face(field, axis, high)
                    if kind == "inflow":
                        face[...] = wind * self._face(self.mesh.open[axis], axis, high)
                    self._set_ghosts(field, axis, high, face)

    def fill_scalar(self, field: Array, velocity: Array, ambient: Array | float) -> None:
        """Air that enters has the ambient value; elsewhere the gradient is zero."""
        self.mesh.exchange(field)
        for axis, high, kind in self._sides:
            values = ambient if kind == "inflow" else self._inner(field, axis, high)
            if kind == "open":
                values = np.where(self._enters(velocity, axis, high), ambient, values)
            self._set_ghosts(field, axis, high, values)

    def copy_outwards(self, field: Array) -> None:
        self.mesh.exchange(field)
        for axis, high, _ in self._sides:
            self._set_ghosts(field, axis, high, self._inner(field, axis, high))

    def _enters(self, velocity: Array, axis: int, high: bool) -> Array:
        face = self._face(velocity[axis], axis, high)
        return face < 0 if high else face > 0

    def predict_open_faces(self, velocity: Array, now: Array, pressure: Array, damping: Array) -> None:
        """An open face moves as the face inside it does, but under its own pressure gradient."""
        mesh = self.mesh
        for axis, high in mesh.sides("open"):
            face, cell = mesh.boundary_face(axis, high), mesh.boundary_cell(axis, high)
            inward = -1 if high else 1
            last, next_in = (mesh.layer(pressure, axis, position) for position in (cell, cell + inward))
            # Entering air has paid for its speed (Bernoulli), or backflow could feed on itself.
            outside = -0.5 * self._face(now[axis], axis, high) ** 2 * self._enters(now, axis, high)
            inner_open = mesh.layer(mesh.open[axis], axis, face + inward)
            inner_slope = (
                inner_open
                * (next_in - last)
                / abs(mesh.centres[axis][cell + inward] - mesh.centres[axis][cell])
            )
            own_slope = (last - outside) / mesh.widths[axis][cell]
            self._face(velocity[axis], axis, high)[...] = self._face(mesh.open[axis], axis, high) * (
                mesh.layer(velocity[axis], axis, face + inward)
                + inward * (inner_slope - own_slope) / mesh.layer(damping, axis, cell)
            )

    def leaving(self, transfer: Array) -> float:
        """The volume that `transfer` carries out through this block's share of the sides."""
        total = 0.0
        for axis, high in self.mesh.sides("inflow", "open"):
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
