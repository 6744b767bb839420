"""Continuous releases: a source of volume in the pressure equation, and of gas in the concentration's."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.gas import Release
from hpcflow.case.shapes import area_of
from hpcflow.errors import InputError
from hpcflow.gas.rans.canopy import Prism
from hpcflow.gas.rans.domain import Z
from hpcflow.gas.rans.layout import REAL
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.gas.rans.mixture import Mixture
from hpcflow.gas.rans.transport import Extras
from hpcflow.kernels.concentration import volume_and_range

LOOK_AHEAD = 2.0  # s: the longest step
FILLING = 2.0  # times the Courant number of the expansion itself, so that no step fills a source cell


class Leak:
    """Volumes here are of the carried gas, C = 1."""

    def __init__(self, name: str, release: Release, mixture: Mixture, mesh: Mesh) -> None:
        self._release, self.carried = release, mixture.carried(release)
        self._per_kilogram = 1 / (mixture.pure_density * mixture.densest)
        edges = mesh.domain.grid.edges[Z]
        layer = min(int(np.searchsorted(edges, release.elevation, "right")), len(edges) - 1)
        share = Prism(area_of(release.geometry), edges[layer - 1], edges[layer]).share(mesh)
        if not (volume := mesh.team.sum(volume_and_range(mesh, share)[0])):
            raise InputError(
                f"gas.releases.{name}: lies in cells that an obstacle fills; move it, or use smaller cells"
            )
        self.cells = np.flatnonzero(share)
        self.weights = share[self.cells].astype(float) / volume  # 1/m³
        self.heaviest = mesh.team.max(self.weights.max(initial=0))
        self.volumes = np.prod(
            [mesh.widths[axis][mesh.position(self.cells, axis)] for axis in range(3)], axis=0
        )
        self.rows = mesh.vector_rows(self.cells)
        self.held_back = 0.0

    def released(self, time: float) -> float:
        return self._per_kilogram * self._release.mass_released(time)

    def expansion(self, start: float, end: float) -> float:
        """m³/s of mixture."""
        return (self.released(end) - self.released(start)) / (self.carried * (end - start))


class Leaks:
    def __init__(self, mesh: Mesh, leaks: list[Leak] | None = None) -> None:
        self._mesh, self.leaks = mesh, leaks or []
        self._cells = np.unique(np.concatenate([np.empty(0, np.intp), *(leak.cells for leak in self.leaks)]))
        self._flows = self._amounts = [0.0] * len(self.leaks)

    def fastest_rate(self, time: float) -> float:
        moments = time + LOOK_AHEAD * np.linspace(0, 1, 5)
        return FILLING * sum(
            leak.heaviest * max(map(leak.expansion, moments, moments[1:])) for leak in self.leaks
        )

    def set_step(self, start: float, end: float) -> None:
        self._flows = [leak.expansion(start, end) for leak in self.leaks]
        self._amounts = [leak.released(end) - leak.released(start) + leak.held_back for leak in self.leaks]

    @contextmanager
    def added_to(self, concentration: Array) -> Iterator[None]:
        """For the block, `concentration` also holds this step's gas."""
        before = concentration[self._cells]
        for leak, amount in zip(self.leaks, self._amounts, strict=True):
            concentration[leak.cells] += (amount * leak.weights).astype(REAL)
        yield
        concentration[self._cells] = before

    def dilution(self) -> Extras:
        loss = np.zeros(len(self._cells), REAL)
        for leak, flow in zip(self.leaks, self._flows, strict=True):
            loss[np.searchsorted(self._cells, leak.cells)] += flow * leak.weights
        return Extras(self._cells, np.zeros_like(loss), loss)

    def add_expansion(self, rhs: Array) -> None:
        for leak, flow in zip(self.leaks, self._flows, strict=True):
            rhs[leak.rows] += flow * leak.weights * leak.volumes

    def hold_back_overflow(self, concentration: Array) -> None:
        """The flow makes room a step after a sudden rise. Gas that does not fit yet waits that step."""
        for leak in self.leaks:
            overflow = np.maximum(concentration[leak.cells] - 1, 0)
            concentration[leak.cells] -= overflow
            leak.held_back = self._mesh.team.sum(overflow @ leak.volumes)
