"""Reads the concentration at the sensors and at breathing height, from air cells alone."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from hpcflow.arrays import Array
from hpcflow.errors import InputError
from hpcflow.gas.rans.domain import AXES, Z
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.parallel.blocks import GHOST

LEAST_WEIGHT = 1e-9  # lets an air cell stand in where the nearest centre is solid


def _bracket(centres: Array, position: float) -> list[tuple[int, float]]:
    index = float(np.interp(position, centres, np.arange(len(centres))))
    low = max(min(int(index), len(centres) - 2), 0)
    return [
        (low, 1 - (index - low) + LEAST_WEIGHT),
        (min(low + 1, len(centres) - 1), index - low + LEAST_WEIGHT),
    ]


class Sensors:
    def __init__(self, mesh: Mesh, positions: Mapping[str, tuple[float, float, float]]) -> None:
        self.names = list(positions)
        self._cells, self._weights = np.zeros((len(positions), 8), np.intp), np.zeros((len(positions), 8))
        for row, position in enumerate(positions.values()):
            brackets = [_bracket(mesh.domain.grid.centres(axis), position[axis]) for axis in AXES]
            for column, corner in enumerate(product(*brackets)):
                indices, weights = zip(*corner, strict=True)
                if all(
                    span.start <= index < span.stop for index, span in zip(indices, mesh.spans, strict=True)
                ):
                    cell = sum(
                        (indices[axis] - mesh.spans[axis].start + GHOST) * mesh.strides[axis] for axis in AXES
                    )
                    self._cells[row, column] = cell
                    self._weights[row, column] = np.prod(weights) * mesh.fluid[cell]
        totals = mesh.team.sum(self._weights.sum(axis=1))
        for name, total in zip(positions, totals, strict=True):
            if not total:
                raise InputError(
                    f"gas.sensors.{name}: has no air cell beside it; move it, or use smaller cells"
                )
        self._weights /= totals[:, None]

    def share(self, concentration: Array) -> Array:
        """This rank's part of each reading."""
        return (concentration[self._cells] * self._weights).sum(axis=1)


class BreathingPlane:
    def __init__(self, mesh: Mesh, height: float) -> None:
        self._mesh = mesh
        self._layers, weights = map(list, zip(*_bracket(mesh.domain.grid.centres(Z), height), strict=True))
        self._weights = mesh.owned(mesh.fluid)[:, :, self._layers] * weights
        total = self._weights.sum(axis=2, keepdims=True)
        self._weights /= np.where(total > 0, total, 1)
        self.air = (total[..., 0].T > 0).astype(np.float32)

    def read(self, concentration: Array) -> Array:
        """This rank's cells, indexed [y, x]."""
        layers = self._mesh.owned(concentration)[:, :, self._layers]
        return (layers * self._weights).sum(axis=2).T.astype(np.float32)
