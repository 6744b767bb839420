"""A seven-point operator on one block, as PETSc sees it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.layout import INSIDE
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.kernels.levels import load


class Operator(ABC):
    """(A x)[n] = excess x[n] + Σ link (x[n] − x[neighbour]). `x` is a field to work in."""

    excess: float

    def __init__(self, mesh: Mesh, x: Array) -> None:
        self.mesh, self.size, self.x = mesh, mesh.vector_size, x

    @abstractmethod
    def multiply(self, vector: Array, product: Array) -> None: ...

    @abstractmethod
    def precondition(self, residual: Array, correction: Array) -> None: ...

    @abstractmethod
    def links_of(self, cells: Array, axis: int) -> tuple[Array, Array]:
        """To the cell before, and to the one after."""

    def spread(self, vector: Array) -> Array:
        """A PETSc vector as a field with one layer of ghosts."""
        load(self.mesh, vector, self.x)
        self.mesh.exchange(self.x, depth=1)
        return self.x

    def entries(self, first_row: int) -> Iterator[tuple[Array, Array]]:
        mesh = self.mesh
        rows, cells = np.full(mesh.stored, -1), np.arange(mesh.size).reshape(mesh.stored)[INSIDE, INSIDE]
        own_rows = first_row + np.arange(self.size)
        rows[INSIDE, INSIDE] = np.where(mesh.is_owned, own_rows.reshape(cells.shape), -1)
        mesh.block.exchange(rows, depth=1)
        is_owned, cells = np.resize(mesh.is_owned > 0, self.size), cells.ravel()
        diagonal = np.full(self.size, self.excess)
        for axis, stride in enumerate(mesh.strides):
            for link, offset in zip(self.links_of(cells, axis), (-stride, stride), strict=True):
                diagonal += is_owned * link
                yield np.where(is_owned, rows.ravel()[cells + offset], -1), -link.astype(float)
        yield own_rows, np.where(diagonal > 0, diagonal, 1.0)
