"""A seven-point operator on one block, as PETSc sees it."""

from collections.abc import Iterator

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.mesh import INSIDE, Mesh
from hpcflow.kernels.stencil import Stencil


class Operator:
    """`work` holds three fields that are zero outside the owned cells, and may be shared."""

    def __init__(self, mesh: Mesh, stencil: Stencil, work: Array) -> None:
        self.mesh, self.stencil, self.size = mesh, stencil, mesh.owned_cells
        self.rhs, self.x, self.spare = work

    def spread(self, vector: Array) -> Array:
        """A PETSc vector as a field with one layer of ghosts."""
        self.stencil.load(vector, self.x)
        self.mesh.exchange(self.x, depth=1)
        return self.x

    def multiply(self, vector: Array, product: Array) -> None:
        self.stencil.multiply(self.spread(vector), product)

    def entries(self, first_row: int) -> Iterator[tuple[Array, Array]]:
        mesh, links = self.mesh, self.stencil.links
        rows = np.full(mesh.shape, -1)
        own_rows = first_row + np.arange(self.size)
        rows[INSIDE, INSIDE, INSIDE].flat[:] = own_rows
        mesh.block.exchange(rows, depth=1)
        cells = np.arange(mesh.size).reshape(mesh.shape)[INSIDE, INSIDE, INSIDE].ravel()
        diagonal = np.full(self.size, float(self.stencil.excess))
        for axis, stride in enumerate(mesh.strides):
            after = links[axis + 3, cells] if len(links) == 6 else links[axis, cells + stride]
            for link, offset in ((links[axis, cells], -stride), (after, stride)):
                diagonal += link
                yield rows.ravel()[cells + offset], -link.astype(float)
        yield own_rows, np.where(diagonal > 0, diagonal, 1.0)
