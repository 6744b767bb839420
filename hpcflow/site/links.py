"""Gives every piece of floor to a cell, and every opening between pieces to a cell face."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from hpcflow.arrays import Array
from hpcflow.site.cut_cells import Pieces

SMALL = 0.3  # of a cell: a smaller piece joins a neighbour, or counts as this large
Contact = tuple[int, int, float]
Face = tuple[int, int]  # the cells on its two sides, in rising order


def assign_owners(
    pieces: Pieces, areas: Array, cells: int, contacts: list[Contact], doors: list[Contact]
) -> Array:
    """The cell that each piece belongs to, or -1. Piece n is named `cells` + n in the contacts.

    A cell owns its largest piece. Any other lies beyond a wall, and goes to the neighbour that it opens onto.
    """
    owner = np.full(len(areas), -1)
    by_size = np.argsort(-areas, kind="stable")
    largest = by_size[np.unique(pieces.cells[by_size], return_index=True)[1]]
    large = largest[areas[largest] >= SMALL]
    owner[large] = pieces.cells[large]
    _join_neighbours(owner, cells, contacts, only=largest)
    alone = largest[owner[largest] < 0]
    owner[alone] = pieces.cells[alone]
    for openings in (contacts, contacts + doors):
        while _join_neighbours(owner, cells, openings):
            pass
    return owner


def _join_neighbours(owner: Array, cells: int, contacts: list[Contact], only: Array | None = None) -> bool:
    wanted = set((np.flatnonzero(owner < 0) if only is None else only[owner[only] < 0]).tolist())
    best: dict[int, tuple[float, int]] = {}
    for one, two, length in contacts:
        for piece, other in ((one - cells, two), (two - cells, one)):
            if piece in wanted and (host := other if other < cells else int(owner[other - cells])) >= 0:
                best[piece] = max(best.get(piece, (0.0, 0)), (length, host))
    for piece, (_, host) in best.items():
        owner[piece] = host
    return bool(best)


class Links:
    """The open width of each face near a wall, in cells. Faces between two uncut cells are not listed."""

    def __init__(self, nx: int, is_whole: set[int]) -> None:
        self._nx, self._is_whole = nx, is_whole
        self.width: dict[Face, float] = defaultdict(float)
        self.doors: set[Face] = set()

    def add_openings(self, contacts: Iterable[Contact]) -> None:
        oblique = [contact for contact in contacts if not self._add_direct(*contact)]
        for one, two, length in oblique:
            for face in self._detour(one, two):
                self.width[face] += length

    def add_door(self, contacts: list[Contact]) -> None:
        """Shares the door's whole width among the faces that cross it."""
        shares: dict[Face, float] = defaultdict(float)
        for one, two, length in contacts:
            if one == two:
                continue
            direct = [_face(one, two)] if self._are_adjacent(one, two) else self._detour(one, two)
            for face in [face for face in direct if not self._is_open(*face)]:
                shares[face] += length
        door_width, placed = sum(length for _, _, length in contacts), sum(shares.values())
        for face, share in shares.items():
            self.width[face] += share * door_width / placed
            self.doors.add(face)

    def _add_direct(self, one: int, two: int, length: float) -> bool:
        if self._are_adjacent(one, two):
            self.width[_face(one, two)] += length
        return one == two or self._are_adjacent(one, two)

    def _are_adjacent(self, one: int, two: int) -> bool:
        return abs(one % self._nx - two % self._nx) + abs(one // self._nx - two // self._nx) == 1

    def _is_open(self, one: int, two: int) -> bool:
        face = _face(one, two)
        return {one, two} <= self._is_whole or (self.width.get(face, 0) > 0 and face not in self.doors)

    def _detour(self, one: int, two: int) -> list[Face]:
        """The two faces by way of a cell that touches both, if that cell already opens onto either."""
        steps = (one - 1, one + 1, one - self._nx, one + self._nx)
        between = [cell for cell in steps if self._are_adjacent(one, cell) and self._are_adjacent(cell, two)]
        scored = [(self._is_open(one, cell) + self._is_open(cell, two), cell) for cell in between]
        score, cell = max(scored, default=(0, -1))
        return [_face(one, cell), _face(cell, two)] if score else []


def _face(one: int, two: int) -> Face:
    return (one, two) if one < two else (two, one)
