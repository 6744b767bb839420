"""The pressure preconditioner: one V-cycle of geometric multigrid.

Whole columns are solved at once, so thin layers do no harm and z is never coarsened. In x and y only the
narrow cells are paired, which evens out a stretched grid. Neither the levels nor the red-black order depend
on the ranks. Small levels are held whole by every rank.
"""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.levels import Level, Transfer
from hpcflow.gas.rans.mesh import Mesh, with_ghost_edges
from hpcflow.gas.rans.operators import Operator
from hpcflow.kernels.projection import multiply
from hpcflow.parallel.blocks import GHOST, Block
from hpcflow.parallel.team import alone
from hpcflow.site.air_grid import midpoints

WHOLE_LEVEL_CELLS = 8000  # below this, messages cost more than repeating the work
PAIR_WIDTH = 3.0  # widest pair, in units of the level's nominal cell


class Multigrid(Operator):
    excess = 0.0

    def __init__(self, mesh: Mesh, work: Array, links: Array) -> None:
        super().__init__(mesh, work)
        self.links = links
        edges = list(mesh.domain.grid.edges[:2])
        centres = [midpoints(with_ghost_edges(line))[1:-1] for line in edges]
        self.levels = [Level(mesh.block, mesh.shape[1], centres)]
        self.transfers: list[Transfer] = []
        nominal = min(np.quantile(np.diff(line), 0.25) for line in edges if len(line) > 2 or edges[0] is line)
        while max(map(len, edges)) > 2:
            firsts = [_pair_up(np.diff(line), PAIR_WIDTH * nominal) for line in edges]
            nominal *= 2
            if sum(map(len, firsts)) < sum(map(len, edges)):
                edges = [line[first] for line, first in zip(edges, firsts, strict=True)]
                self._add_level(edges, firsts)

    def _add_level(self, edges: list[Array], firsts: list[Array]) -> None:
        fine = self.levels[-1]
        layers = fine.layers
        spans = zip(firsts, (fine.block.x, fine.block.y), strict=True)
        x_cuts, y_cuts = (tuple(np.searchsorted(first, span.cuts).tolist()) for first, span in spans)
        too_thin = any(len(cuts) > 2 and np.diff(cuts).min() < GHOST for cuts in (x_cuts, y_cuts))
        if too_thin or x_cuts[-1] * y_cuts[-1] * layers < WHOLE_LEVEL_CELLS:
            block = Block(alone(), (0, x_cuts[-1]), (0, y_cuts[-1]))
        else:
            block = Block(fine.block.team, x_cuts, y_cuts)
        centres = [
            np.concatenate([old[:1], midpoints(line), old[-1:]])
            for line, old in zip(edges, fine.centres, strict=True)
        ]
        self.levels.append(Level(block, layers, centres))
        self.transfers.append(Transfer(fine, self.levels[-1], firsts))

    def links_of(self, cells: Array, axis: int) -> tuple[Array, Array]:
        return self.links[axis, cells], self.links[axis, cells + self.mesh.strides[axis]]

    def multiply(self, vector: Array, product: Array) -> None:
        multiply(self.mesh, self.links, self.spread(vector), product)

    def update(self) -> None:
        """Call when `links` have changed."""
        self.levels[0].cells.take_links(self.links.reshape(3, *self.mesh.stored))
        self.levels[0].exchange_links()
        for transfer in self.transfers:
            transfer.coarsen_operator()
        for level in self.levels:
            level.cells.factorise()

    def precondition(self, residual: Array, correction: Array) -> None:
        finest, rows = self.levels[0], (self.mesh.block.y.count, -1, self.mesh.stored[2])
        finest.cells.take_rhs(residual.reshape(rows))
        for transfer in self.transfers:
            transfer.descend()
        self.levels[-1].solve_single_column()
        for level in reversed(self.levels[:-1]):
            level.ascend(needs_ghosts=level is not finest)
        finest.cells.give_solution(correction.reshape(rows))


def _pair_up(widths: Array, widest: float) -> Array:
    """The first child of each coarse cell, and then the number of children."""
    firsts = [0]
    while (first := firsts[-1]) < len(widths):
        firsts.append(
            first + (2 if first + 1 < len(widths) and widths[first : first + 2].sum() <= widest else 1)
        )
    return np.array(firsts)
