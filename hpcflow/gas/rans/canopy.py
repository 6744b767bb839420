"""Porous cells: vegetation, and tents that hold a release (the paper's footnote 1)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from hpcflow.arrays import Array
from hpcflow.gas.rans.domain import AXES, X, Y, Z
from hpcflow.gas.rans.layout import INSIDE
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.gas.rans.state import Variable
from hpcflow.gas.rans.transport import Extras
from hpcflow.site.air_space import covered_share, layer_share

BETA_P, BETA_D, C_EPSILON_4, C_EPSILON_5 = 1.0, 5.1, 0.9, 0.9


@dataclass(frozen=True)
class Prism:
    footprint: BaseGeometry
    bottom: float
    top: float

    def share(self, mesh: Mesh) -> Array:
        """The part of each owned air cell that lies inside."""
        x, y, z = (mesh.edges[axis][INSIDE] for axis in (X, Y, Z))
        share = mesh.field()
        mesh.owned(share)[...] = covered_share(self.footprint, x, y).T[..., None] * layer_share(
            z, self.bottom, self.top
        )
        return share * mesh.fluid


class Canopy:
    def __init__(self, mesh: Mesh, bodies: Iterable[tuple[Prism, float]] = ()) -> None:
        """Each body comes with its drag coefficient times its area density, 1/m."""
        self.mesh, bodies = mesh, list(bodies)
        self.exists = bool(bodies)
        drag = sum((value * prism.share(mesh) for prism, value in bodies), np.zeros(1, np.float32))
        self.cells = np.flatnonzero(drag)
        self.drag = drag[self.cells]
        self.speed = self.braking = np.zeros_like(self.drag)

    def update(self, velocity: Variable) -> None:
        # The mean of two levels: in a dense body the latest speed alone would flip from step to step.
        squares = np.zeros_like(self.drag)
        for axis in AXES:
            for faces in (self.cells, self.cells + self.mesh.strides[axis]):
                squares += 0.5 * (0.5 * (velocity.now[axis, faces] + velocity.old[axis, faces])) ** 2
        self.speed = np.sqrt(squares)
        self.braking = self.drag * self.speed

    def energy_terms(self) -> Extras:
        return Extras(self.cells, self.braking * BETA_P * self.speed**2, self.braking * BETA_D)

    def dissipation_terms(self, energy: Array, dissipation: Array) -> Extras:
        cells, gain, loss = self.energy_terms()
        return Extras(cells, C_EPSILON_4 * gain * dissipation[cells] / energy[cells], C_EPSILON_5 * loss)
