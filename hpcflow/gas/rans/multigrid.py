"""The pressure preconditioner: one V-cycle of geometric multigrid.

Whole columns are solved at once, so thin layers do no harm and z is never coarsened. In x and y only the
narrow cells are paired, which evens out a stretched grid. Neither the levels nor the red-black order depend
on the ranks. Small levels are held whole by every rank.
"""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.layout import REAL, Layout
from hpcflow.gas.rans.mesh import Mesh, with_ghost_edges
from hpcflow.gas.rans.operators import Operator
from hpcflow.kernels.levels import load, store
from hpcflow.kernels.stencil import Stencil, add_parents, gather
from hpcflow.parallel.blocks import GHOST, Block, Span
from hpcflow.parallel.team import alone
from hpcflow.site.air_grid import midpoints

RED, BLACK = 0, 1
WHOLE_LEVEL_CELLS = 8000  # below this, messages cost more than repeating the work
PAIR_WIDTH = 3.0  # widest pair, in units of the level's nominal cell


class Level(Layout):
    def __init__(self, block: Block, layers: int, centres: list[Array], work: Array | None = None) -> None:
        super().__init__(block, layers)
        self.centres = centres  # global, with one ghost on each side
        self.stencil = Stencil(self, block.x.start + block.y.start)
        self.rhs, self.x, self.residual = self.field(3) if work is None else work
        # Both colours are done in one pass over memory, but in the planes that wait for another rank.
        y = block.y
        first, end = GHOST + (not y.at_edge(False)), GHOST + y.count - (not y.at_edge(True))
        self._together = range(first, end) if block.x.count == block.x.total else range(0)
        self._apart = np.setdiff1d(GHOST + np.arange(y.count), np.array(self._together, int)).astype(np.intp)

    def smooth(self, colour: int, from_zero: bool = False) -> None:
        """The columns of this colour, and then the others."""
        self.stencil.smooth(self.rhs, self.x, colour, from_zero, self._together.start, self._together.stop)
        self.exchange(self.x, depth=1)
        self.stencil.relax(self.rhs, self.x, 1 - colour, self._apart)
        self.exchange(self.x, depth=1)


class Children:
    """Of the coarse cells from `offset` on: the first child of each, and the weights of that and the next."""

    def __init__(self, offset: int, first: Array, weights: list[Array]) -> None:
        self.offset, self.first, self.weights = offset, first.astype(np.intc), np.array(weights, REAL)
        changes = 1 + np.flatnonzero(np.diff(first, 2))
        self.runs = np.unique([0, *changes, len(first)]).astype(
            np.intc
        )  # in each, the children are evenly spaced


class AxisTransfer:
    """Index tables between one block's fine and coarse cells. A coarse cell goes with its first child."""

    def __init__(
        self, firsts: Array, fine: Span, coarse: Span, fine_centres: Array, coarse_centres: Array
    ) -> None:
        start, stop = np.searchsorted(firsts, [fine.start, fine.stop])
        offset = GHOST + start - coarse.start
        first = firsts[start:stop] - fine.start + GHOST
        is_pair = np.diff(firsts)[start:stop] == 2
        self.cells = Children(offset, first, [np.ones(len(first)), is_pair])

        faces = np.arange(start, stop + fine.at_edge(True))
        lengthening = np.diff(fine_centres)[firsts[faces]] / np.diff(coarse_centres)[faces]
        child = firsts[faces] - fine.start + GHOST
        self.faces = Children(offset, child, [lengthening, 0 * lengthening])

        parents = np.searchsorted(firsts, np.arange(fine.start - GHOST, fine.stop + GHOST), "right") - 1
        self.parents = (parents - coarse.start + GHOST).astype(np.intc)


class Transfer:
    def __init__(self, fine: Level, coarse: Level, firsts: list[Array]) -> None:
        self.fine, self.coarse = fine, coarse
        self.x = AxisTransfer(firsts[0], fine.block.x, coarse.block.x, fine.centres[0], coarse.centres[0])
        self.y = AxisTransfer(firsts[1], fine.block.y, coarse.block.y, fine.centres[1], coarse.centres[1])
        self._joins_ranks = coarse.block.team.size < fine.block.team.size

    def restrict(self, fine: Array, coarse: Array, rows: Children, columns: Children) -> None:
        self.fine.exchange(fine, depth=1)
        if self._joins_ranks:
            coarse.fill(0)
        gather(fine.reshape(self.fine.stored), coarse.reshape(self.coarse.stored), rows, columns)
        if self._joins_ranks:
            self.fine.block.team.sum_in_place(coarse)

    def coarsen_operator(self) -> None:
        tables = [(self.y.cells, self.x.faces), (self.y.faces, self.x.cells), (self.y.cells, self.x.cells)]
        for fine, coarse, table in zip(
            self.fine.stencil.links, self.coarse.stencil.links, tables, strict=True
        ):
            self.restrict(fine, coarse, *table)
        self.coarse.exchange(*self.coarse.stencil.links[:2], depth=1)

    def prolong(self) -> None:
        add_parents(
            self.coarse.x.reshape(self.coarse.stored),
            self.fine.x.reshape(self.fine.stored),
            self.y.parents,
            self.x.parents,
        )


class Multigrid(Operator):
    excess = 0.0

    def __init__(self, mesh: Mesh, work: Array) -> None:
        edges = list(mesh.domain.grid.edges[:2])
        centres = [midpoints(with_ghost_edges(line))[1:-1] for line in edges]
        self.levels = [Level(mesh.block, mesh.shape[1], centres, work)]
        self.transfers: list[Transfer] = []
        nominal = min(np.quantile(np.diff(line), 0.25) for line in edges if len(line) > 2 or edges[0] is line)
        while max(map(len, edges)) > 2:
            firsts = [_pair_up(np.diff(line), PAIR_WIDTH * nominal) for line in edges]
            nominal *= 2
            if sum(map(len, firsts)) < sum(map(len, edges)):
                edges = [line[first] for line, first in zip(edges, firsts, strict=True)]
                self._add_level(edges, firsts)
        super().__init__(mesh, self.levels[0].stencil, work)

    def _add_level(self, edges: list[Array], firsts: list[Array]) -> None:
        fine = self.levels[-1]
        layers = fine.shape[1]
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
        return self.matrix.links[axis, cells], self.matrix.links[axis, cells + self.mesh.strides[axis]]

    def update(self) -> None:
        """Call when the finest links have changed."""
        for transfer in self.transfers:
            transfer.coarsen_operator()
        for level in self.levels:
            level.stencil.factorise()

    def precondition(self, residual: Array, correction: Array) -> None:
        load(self.mesh, residual, self.rhs)
        for transfer in self.transfers:
            level = transfer.fine
            level.smooth(RED, from_zero=True)
            level.stencil.residual_after_first_sweep(level.x, level.residual)
            transfer.restrict(level.residual, transfer.coarse.rhs, transfer.y.cells, transfer.x.cells)
        self.levels[-1].smooth(RED, from_zero=True)  # a single column
        for transfer in reversed(self.transfers):
            transfer.prolong()
            transfer.fine.smooth(BLACK)
        store(self.mesh, self.x, correction)


def _pair_up(widths: Array, widest: float) -> Array:
    """The first child of each coarse cell, and then the number of children."""
    firsts = [0]
    while (first := firsts[-1]) < len(widths):
        firsts.append(
            first + (2 if first + 1 < len(widths) and widths[first : first + 2].sum() <= widest else 1)
        )
    return np.array(firsts)
