"""Splits a grid over the ranks in x and y, and keeps the ghost cells of each block current.

Arrays hold y on their first axis and x on their last, with GHOST cells on both sides of each.
A face has the index of the cell after it.
"""

from dataclasses import dataclass

import numpy as np

from hpcflow.arrays import Array
from hpcflow.errors import InputError
from hpcflow.fields import Patch, Shard
from hpcflow.parallel.halos import Halo, Swap
from hpcflow.parallel.team import Team

GHOST = 2
X_CUT_COST = 2.5  # a cut across x needs packing and shortens the vectorised rows


@dataclass(frozen=True)
class Span:
    """The cells that one rank owns along one axis."""

    cuts: tuple[int, ...]
    position: int

    @property
    def start(self) -> int:
        return self.cuts[self.position]

    @property
    def stop(self) -> int:
        return self.cuts[self.position + 1]

    @property
    def count(self) -> int:
        return self.stop - self.start

    @property
    def total(self) -> int:
        return self.cuts[-1]

    @property
    def owned(self) -> slice:
        """In a global array."""
        return slice(self.start, self.stop)

    @property
    def with_ghosts(self) -> slice:
        """In a global array that has ghost cells of its own."""
        return slice(self.start, self.stop + 2 * GHOST)

    def at_edge(self, high: bool) -> bool:
        return self.stop == self.total if high else self.start == 0


class Block:
    def __init__(self, team: Team, x_cuts: tuple[int, ...], y_cuts: tuple[int, ...]) -> None:
        self.team = team
        columns = len(x_cuts) - 1
        self.x = Span(x_cuts, team.rank % columns)
        self.y = Span(y_cuts, team.rank // columns)
        self.owned: Patch = (self.y.owned, self.x.owned)  # in a global array
        self.shape = (self.y.count + 2 * GHOST, self.x.count + 2 * GHOST)
        self._x_neighbours = self._neighbours(self.x, 1)
        self._y_neighbours = self._neighbours(self.y, columns)
        self.planes = GHOST + np.arange(self.y.count)  # the owned indices along y
        edges = np.array([sent.start for _, sent, _ in self.borders(1, 1)], np.intp)
        self.shared_planes = self.planes if self._x_neighbours else edges  # those that other ranks read from

    def _neighbours(self, span: Span, rank_step: int) -> list[tuple[int, bool]]:
        return [
            (self.team.rank + (rank_step if high else -rank_step), high)
            for high in (False, True)
            if not span.at_edge(high)
        ]

    @classmethod
    def split(cls, team: Team, nx: int, ny: int, key: str = "grid") -> "Block":
        layouts = [
            (columns, team.size // columns)
            for columns in range(1, team.size + 1)
            if team.size % columns == 0
            and (columns == 1 or nx >= GHOST * columns)
            and (columns == team.size or ny >= GHOST * team.size // columns)
        ]
        if not layouts:
            raise InputError(
                f"{key}: {nx} × {ny} cells are too few for {team.size} ranks; use fewer ranks or smaller cells"
            )
        columns, rows = min(layouts, key=lambda cut: X_CUT_COST * (cut[0] - 1) * ny + (cut[1] - 1) * nx)
        return cls(team, even_cuts(nx, columns), even_cuts(ny, rows))

    def exchange(self, *arrays: Array, depth: int = GHOST) -> None:
        """Fills the ghost cells that other ranks own, corners included. Rows may be padded at their end."""
        if self.team.size > 1:
            self.halo(*arrays, depth=depth)()

    def halo(self, *arrays: Array, depth: int = GHOST) -> Halo:
        """The same exchange, to call many times."""
        across_x, across_y = (
            [
                Swap(rank, array[(*lead, sent)], array[(*lead, ghosts)])
                for array in arrays
                for rank, sent, ghosts in borders
            ]
            for lead, borders in (((...,), self.borders(0, depth)), ((), self.borders(1, depth)))
        )
        return Halo(self.team, across_x, across_y)

    def borders(self, axis: int, depth: int) -> list[tuple[int, slice, slice]]:
        """For each neighbour along x (0) or y (1): its rank, the cells that it needs, and the ghosts that it owns."""
        span, neighbours = (self.y, self._y_neighbours) if axis else (self.x, self._x_neighbours)
        borders = []
        for rank, high in neighbours:
            edge = GHOST + span.count * high
            before, after = slice(edge - depth, edge), slice(edge, edge + depth)
            borders.append((rank, before, after) if high else (rank, after, before))
        return borders

    def shard(self, array: Array) -> Shard:
        """This rank's part of a global array that has ghost cells round its edge, and none within."""
        local, where = [], []
        for span in (self.y, self.x):
            first, end = GHOST * (not span.at_edge(False)), span.count + GHOST * (1 + span.at_edge(True))
            local.append(slice(first, end))
            where.append(slice(span.start + first, span.start + end))
        shape = (self.y.total + 2 * GHOST, *array.shape[1:-1], self.x.total + 2 * GHOST)
        middle = [slice(None)] * (array.ndim - 2)
        return Shard(array[local[0], ..., local[1]], shape, (where[0], *middle, where[1]))


def even_cuts(cells: int, pieces: int) -> tuple[int, ...]:
    return tuple(cells * piece // pieces for piece in range(pieces + 1))


def interior(array: Array) -> Array:
    """The owned cells of one 2-D field, or of a stack of them."""
    return array[..., GHOST:-GHOST, GHOST:-GHOST]
