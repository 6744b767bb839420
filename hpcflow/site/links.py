"""Gives every piece of floor to a cell, and every opening between pieces to a cell face."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hpcflow.arrays import Array
from hpcflow.site.cut_cells import Pieces

SMALL = 0.3  # of a cell: a smaller piece joins a neighbour, or counts as this large
HAIRLINE = 0.1  # of the widest face of a door: a narrower one gives its share to the rest
Contact = tuple[int, int, float]
Face = tuple[int, int]  # the cells on its two sides, in rising order


def link_pieces(
    pieces: Pieces,
    areas: Array,
    nx: int,
    ny: int,
    whole: set[int],
    contacts: list[Contact],
    doors: list[list[Contact]],
) -> tuple[Array, "Links"]:
    """The cell that each piece belongs to, or -1, and the faces. Piece n is named nx × ny + n in the contacts.

    A cell owns its largest piece. Any other lies beyond a wall, and goes to the neighbour that it opens onto.
    A small largest piece goes to a neighbour too, unless that would cut a way through, and so does one
    that no face reaches.
    """
    cells = nx * ny
    by_size = np.argsort(-areas, kind="stable")
    largest = by_size[np.unique(pieces.cells[by_size], return_index=True)[1]]
    stays, everything = areas >= SMALL, contacts + [contact for door in doors for contact in door]
    touching = {name - cells for contact in everything for name in contact[:2]}
    while True:
        owner = np.full(len(areas), -1)
        owner[largest[stays[largest]]] = pieces.cells[largest[stays[largest]]]
        _join_neighbours(owner, cells, contacts, only=largest)
        alone = largest[owner[largest] < 0]
        owner[alone] = pieces.cells[alone]
        for openings in (contacts, everything):
            while _join_neighbours(owner, cells, openings):
                pass
        links = Links(nx, cells, whole, owner)
        lost = links.add_openings(contacts) + [contact for door in doors for contact in links.add_door(door)]
        blamed = np.intersect1d([name - cells for contact in lost for name in contact[:2]], largest).astype(
            int
        )
        linked = {cell for face in links.width for cell in face}
        stranded = [piece for piece in largest if piece in touching and owner[piece] not in linked]
        if not stays[blamed].all():
            stays[blamed] = True
        elif 0 < len(stranded) < len(largest):
            largest = np.setdiff1d(largest, stranded)
        else:
            return owner, links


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

    def __init__(self, nx: int, cells: int, is_whole: set[int], owner: Array) -> None:
        self._nx, self._cells, self._is_whole, self._owner = nx, cells, is_whole, owner
        self.width: dict[Face, float] = defaultdict(float)
        self.doors: set[Face] = set()

    def _between_cells(self, contacts: list[Contact]) -> Iterator[tuple[Contact, int, int]]:
        for contact in contacts:
            one, two = (
                name if name < self._cells else int(self._owner[name - self._cells]) for name in contact[:2]
            )
            if one != two and min(one, two) >= 0:
                yield contact, one, two

    def add_openings(self, contacts: list[Contact]) -> list[Contact]:
        """Returns those that no face could take."""
        oblique, lost = [], []
        for contact, one, two in self._between_cells(contacts):
            if self._are_adjacent(one, two):
                self.width[_face(one, two)] += contact[2]
            else:
                oblique.append((contact, one, two))
        for contact, one, two in oblique:
            for face in (detour := self._detour(one, two)):
                self.width[face] += contact[2]
            lost += [] if detour else [contact]
        # Doors set the capacity. A hairline face would only hold back those whose route happens to cross it.
        self.width.update({face: max(width, SMALL) for face, width in self.width.items()})
        return lost

    def add_door(self, contacts: list[Contact]) -> list[Contact]:
        """Shares the door's whole width among the faces that cross it. Returns its contacts if none does."""
        shares: dict[Face, float] = defaultdict(float)
        for contact, one, two in self._between_cells(contacts):
            for face in [_face(one, two)] if self._are_adjacent(one, two) else self._detour(one, two):
                if not self._is_open(*face):
                    shares[face] += contact[2]
        shares = {face: share for face, share in shares.items() if share >= HAIRLINE * max(shares.values())}
        door_width, placed = sum(length for _, _, length in contacts), sum(shares.values())
        for face, share in shares.items():
            self.width[face] += share * door_width / placed
            self.doors.add(face)
        return [] if shares else contacts

    def _touching_both(self, one: int, two: int) -> list[int]:
        steps = (one - 1, one + 1, one - self._nx, one + self._nx)
        return [cell for cell in steps if self._are_adjacent(one, cell) and self._are_adjacent(cell, two)]

    def _are_adjacent(self, one: int, two: int) -> bool:
        return abs(one % self._nx - two % self._nx) + abs(one // self._nx - two // self._nx) == 1

    def _is_open(self, one: int, two: int) -> bool:
        face = _face(one, two)
        return {one, two} <= self._is_whole or (self.width.get(face, 0) > 0 and face not in self.doors)

    def _detour(self, one: int, two: int) -> list[Face]:
        """The two faces by way of a cell that touches both, if that cell already opens onto either."""
        between = self._touching_both(one, two)
        scored = [(self._is_open(one, cell) + self._is_open(cell, two), cell) for cell in between]
        score, cell = max(scored, default=(0, -1))
        return [_face(one, cell), _face(cell, two)] if score else []


def _face(one: int, two: int) -> Face:
    return (one, two) if one < two else (two, one)
