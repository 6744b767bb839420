"""The levels of the pressure's multigrid, and the way from each to the next (see cython_ext/gas/chequer.pyx)."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.layout import Layout, padded
from hpcflow.kernels.chequer import (
    FIRST_BLACK,
    FIRST_RED,
    LAST_BLACK,
    LAST_RED,
    RESIDUAL,
    Chequer,
    Children,
    Picks,
)
from hpcflow.parallel.blocks import GHOST, Block, Span
from hpcflow.parallel.halos import Halo, Swap

RED, BLACK = 0, 1


class Level:
    def __init__(self, block: Block, layers: int, centres: list[Array]) -> None:
        self.block, self.layers = block, layers
        self.centres = centres  # global, with one ghost on each side
        self.columns = 2 * padded(-(-block.shape[1] // 2))
        self._parity = block.x.start + block.y.start
        shape = (block.shape[0], layers, self.columns // 2)
        self.cells = cells = Chequer(shape, block.x.count, self._parity, Layout.zeros)
        red, black = (self._halo({colour: cells.x[colour]}) for colour in (RED, BLACK))
        self._halos = {FIRST_RED: red, FIRST_BLACK: black, LAST_BLACK: black, LAST_RED: red}
        self._halos[RESIDUAL] = self._halo({RED: cells.residual})
        self.exchange_links = self._halo({colour: cells.links[:, colour] for colour in (RED, BLACK)})

    def _halo(self, halves: dict[int, Array]) -> Halo:
        """One layer deep, of the fields of each colour."""

        def column(colour: int, field: Array, x: int) -> Array:
            return field[..., (x + colour + self._parity) % 2 :: 2, :, x // 2]

        across_x = [
            Swap(rank, column(*half, sent.start), column(*half, ghosts.start))
            for half in halves.items()
            for rank, sent, ghosts in self.block.borders(0, 1)
        ]
        across_y = [
            Swap(rank, field[..., sent, :, :], field[..., ghosts, :, :])
            for field in halves.values()
            for rank, sent, ghosts in self.block.borders(1, 1)
        ]
        return Halo(self.block.team, across_x, across_y)

    def share(self, *stages: int) -> None:
        """Takes the planes that other ranks wait for through these stages first. The rest follow in one pass."""
        for stage in stages if self.block.team.size > 1 else ():
            self.cells.advance(stage, self.block.shared_planes)
            self._halos[stage]()

    def solve_single_column(self) -> None:
        self.cells.begin()
        self.cells.advance(FIRST_BLACK, self.block.planes)

    def ascend(self, needs_ghosts: bool) -> None:
        self.share(LAST_BLACK)
        self.cells.advance(LAST_RED, self.block.planes)
        if needs_ghosts:
            self.share(LAST_RED)


class AxisTransfer:
    """Index tables between one block's fine and coarse cells. A coarse cell goes with its first child."""

    def __init__(
        self, firsts: Array, fine: Span, coarse: Span, fine_centres: Array, coarse_centres: Array
    ) -> None:
        start, stop = np.searchsorted(firsts, [fine.start, fine.stop])
        offset = GHOST + start - coarse.start
        first = firsts[start:stop] - fine.start + GHOST
        is_pair = np.diff(firsts)[start:stop] == 2
        self.cells = (offset, first, np.array([np.ones(len(first)), is_pair]))
        self.splits_a_pair = not np.isin(fine.cuts, firsts).all()

        faces = np.arange(start, stop + fine.at_edge(True))
        lengthening = np.diff(fine_centres)[firsts[faces]] / np.diff(coarse_centres)[faces]
        self.faces = (offset, firsts[faces] - fine.start + GHOST, np.array([lengthening, 0 * lengthening]))

        parents = np.searchsorted(firsts, np.arange(fine.start - GHOST, fine.stop + GHOST), "right") - 1
        self.parents = parents - coarse.start + GHOST


def _picks(count: int, offset: int, first: Array, weights: Array) -> Picks:
    """Of `count` columns, from a table as Children takes it."""
    columns, by_parity = np.zeros((2, count), np.intp), np.zeros((2, count))
    for source, weight in zip((first, first + 1), weights, strict=True):
        where = (source % 2, offset + np.arange(len(first)))
        columns[where], by_parity[where] = source, weight
    return Picks(columns, by_parity)


class Transfer:
    def __init__(self, fine: Level, coarse: Level, firsts: list[Array]) -> None:
        self._fine, self._coarse = fine, coarse
        x = AxisTransfer(firsts[0], fine.block.x, coarse.block.x, fine.centres[0], coarse.centres[0])
        y = AxisTransfer(firsts[1], fine.block.y, coarse.block.y, fine.centres[1], coarse.centres[1])
        self._cells = planes, columns = Children(*y.cells), _picks(coarse.columns, *x.cells)
        self._links = [(planes, _picks(coarse.columns, *x.faces)), (Children(*y.faces), columns), self._cells]
        parents = x.parents[GHOST - 1 : 1 - GHOST]
        whole_parent = np.outer([1, 0], np.ones(len(parents)))
        fine.cells.rest_on(coarse.cells, y.parents, _picks(fine.columns, GHOST - 1, parents, whole_parent))
        self._stages = [FIRST_RED, FIRST_BLACK] + [RESIDUAL] * (x.splits_a_pair or y.splits_a_pair)
        self._joins_ranks = coarse.block.team.size < fine.block.team.size

    def descend(self) -> None:
        self._fine.cells.begin()
        self._fine.share(*self._stages)
        if self._joins_ranks:
            self._coarse.cells.rhs.fill(0)
        self._fine.cells.pass_residual_down(*self._cells)
        if self._joins_ranks:
            self._fine.block.team.sum_in_place(self._coarse.cells.rhs)

    def coarsen_operator(self) -> None:
        if self._joins_ranks:
            self._coarse.cells.links.fill(0)
        for axis, tables in enumerate(self._links):
            self._fine.cells.pass_links_down(axis, *tables)
        if self._joins_ranks:
            self._fine.block.team.sum_in_place(self._coarse.cells.links)
        self._coarse.exchange_links()
