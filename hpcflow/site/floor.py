"""The crowd's square grid, in which every cell has an area and every face an open width.

Thin walls, slanted doors and gates narrower than a cell all become open widths. Only the cells near walls
are stored; `window` makes the dense arrays of one rank's block. Lengths here are in cells.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hpcflow.arrays import Array
from hpcflow.case.shapes import area_of, parts
from hpcflow.case.site import Site
from hpcflow.errors import InputError
from hpcflow.site.cut_cells import contacts, cut_into_pieces, split_at_grid_lines
from hpcflow.site.doors import distinct_doors, find_doors
from hpcflow.site.links import SMALL, Contact, link_pieces
from hpcflow.site.obstacles import NARROWEST, thickened, walkable_area

DOOR_CUT = 2e-5
SEARCH = (0.002, 0.02, 0.06, 0.15)  # m: how far from a line to look for the floor that it was drawn on
BITS_PER_CELL = 16


@dataclass(frozen=True)
class Window:
    """Arrays over some rows and columns. Faces are indexed [y, axis, x] and lie before their cell."""

    area: Array
    width: Array
    is_door: Array


def floor_shape(site: Site, cell: float) -> tuple[int, int]:
    x0, y0, x1, y1 = site.geometry.bounds
    nx, ny = (max(1, int(min(np.ceil(length / cell - 1e-6), 1e15))) for length in (x1 - x0, y1 - y0))
    return nx, ny


class Floor:
    def __init__(self, site: Site, cell: float) -> None:
        self.cell, self.origin = cell, np.array(site.geometry.bounds[:2])
        self.nx, self.ny = floor_shape(site, cell)
        self.edges = tuple(
            start + cell * np.arange(count + 1)
            for start, count in zip(self.origin, (self.nx, self.ny), strict=True)
        )
        self.walkable = walkable_area(site)
        if self.walkable.is_empty:
            raise InputError("site.obstacles: they cover the whole site, and leave no floor")
        whole = self._in_cells(self.walkable)
        shapely.prepare(whole)
        # Doors are cut like walls and then opened by their own width, so that no cell straddles one.
        narrows = find_doors(whole)
        doors = distinct_doors(narrows, whole)
        self._door_faces = [self._faces_across(line) for line in narrows]
        self._area = area_of(
            whole.difference(shapely.union_all([thickened(door, DOOR_CUT) for door in doors]))
        )
        self._pieces = cut_into_pieces(self._area, self.nx, self.ny)
        self._tree = shapely.STRtree(self._pieces.polygons)
        self._link([door for door in doors if door.length * cell > 0.999 * NARROWEST])

    def _link(self, doors: list[BaseGeometry]) -> None:
        cells, pieces = self.nx * self.ny, self._pieces
        near = np.unique(
            pieces.cut[:, None] + [di + dj * self.nx for di in range(-2, 3) for dj in range(-2, 3)]
        )
        near = np.setdiff1d(near, pieces.cut)
        whole = set(
            near[shapely.contains_xy(self._area, near % self.nx + 0.5, near // self.nx + 0.5)].tolist()
        )
        openings = [
            contact
            for contact in contacts(pieces, cells + np.arange(len(pieces.cells)), self.nx, self.ny)
            if all(name >= cells or name in whole for name in contact[:2])
        ]
        crossings = [self._crossings(door) for door in doors]
        self._areas = shapely.area(pieces.polygons)
        self._owner, self._links = link_pieces(
            pieces, self._areas, self.nx, self.ny, whole, openings, crossings
        )

    def _crossings(self, door: BaseGeometry) -> list[Contact]:
        middles, normals, lengths = split_at_grid_lines(door, min(0.5, door.length / 4))
        one, two = (self._names_at(middles + side * 2 * DOOR_CUT * normals).tolist() for side in (1, -1))
        return [found for found in zip(one, two, lengths.tolist(), strict=True) if min(found[:2]) >= 0]

    def _faces_across(self, line: BaseGeometry) -> list[Array]:
        """For each axis, the cells whose face has a link through the line."""
        middles, normals, _ = split_at_grid_lines(line, 0.5)
        faces = []
        for axis, shift in enumerate(0.5 * np.eye(2)):
            i, j = np.floor(middles[np.abs(normals[:, axis]) > 0.3] + shift).astype(np.int64).T
            faces.append(np.unique((j * self.nx + i)[i < self.nx]))
        return faces

    def _in_cells(self, geometry: BaseGeometry) -> BaseGeometry:
        # Rounding puts walls that were meant to lie on a grid line exactly on it.
        scaled = shapely.transform(geometry, lambda points: np.round((points - self.origin) / self.cell, 6))
        return area_of(shapely.make_valid(scaled)) if scaled.area else scaled

    def _names_at(self, points: Array) -> Array:
        i, j = np.floor(points).astype(np.int64).T
        names = np.where(shapely.contains_xy(self._area, *points.T), j * self.nx + i, -1)
        names[np.isin(names, self._pieces.cut)] = -1
        point, piece = self._tree.query(shapely.points(points), predicate="intersects")
        names[point] = self.nx * self.ny + piece
        return names

    def _owners(self, names: Array) -> Array:
        cells = self.nx * self.ny
        owners = np.array(names)
        owners[owners >= cells] = self._owner[owners[owners >= cells] - cells]
        return owners

    def position(self, cell: int) -> tuple[float, float]:
        x, y = self.origin + self.cell * (np.array(divmod(cell, self.nx))[::-1] + 0.5)
        return float(x), float(y)

    def cells_at(self, points: Array) -> Array:
        """The cell that owns the floor at or just beside each point, or -1."""
        cells = np.full(len(points), -1)
        for distance in (0, *SEARCH[:2]):
            for offset in distance * np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)]):
                lost = cells < 0
                cells[lost] = self._owners(self._names_at((points[lost] + offset - self.origin) / self.cell))
        return cells

    def _along(self, geometry: BaseGeometry) -> tuple[Array, Array]:
        """The cells that lines touch, on either side, and the length of line at each."""
        cells, widths = [np.empty(0, np.int64)], [np.empty(0)]
        for line in parts(self._in_cells(geometry), 1):
            middles, normals, lengths = split_at_grid_lines(line, 1 / BITS_PER_CELL)
            sides = np.full((2, len(lengths)), -1)
            for distance in SEARCH:
                lost = (sides < 0).all(axis=0)
                for side, sign in zip(sides, (1, -1), strict=True):
                    side[lost] = self._owners(
                        self._names_at((middles + sign * distance / self.cell * normals)[lost])
                    )
            sides[1, sides[1] == sides[0]] = -1
            cells.append(sides[sides >= 0])
            widths.append(np.tile(lengths, (2, 1))[sides >= 0])
        touched, which = np.unique(np.concatenate(cells), return_inverse=True)
        return touched, np.bincount(which, np.concatenate(widths), len(touched))

    def lengths(self, geometry: BaseGeometry, rows: range, columns: range) -> Array:
        """The length of line at each cell."""
        lengths = np.zeros((len(rows), len(columns)))
        self._scatter(lengths, *self._along(geometry), rows, columns)
        return lengths

    def cover(self, geometry: BaseGeometry, rows: range, columns: range) -> Array:
        """The floor area inside `geometry` that each cell owns."""
        region = area_of(self._in_cells(area_of(geometry)).intersection(self._area))
        if region.is_empty:
            return np.zeros((len(rows), len(columns)))
        pieces = cut_into_pieces(region, self.nx, self.ny)
        inside = shapely.get_coordinates(shapely.point_on_surface(pieces.polygons))
        area = self._whole_cells(region, pieces.cut, rows, columns).astype(float)
        self._scatter(
            area, self._owners(self._names_at(inside)), shapely.area(pieces.polygons), rows, columns
        )
        return area

    def window(self, rows: range, columns: range) -> Window:
        whole = self._whole_cells(self._area, self._pieces.cut, rows, columns)
        area = whole.astype(float)
        self._scatter(area, self._owner, self._areas, rows, columns)
        width, is_door = np.zeros((2, len(rows), 2, len(columns)), np.float32)
        width[:, 0, 1:], width[1:, 1] = whole[:, 1:] & whole[:, :-1], whole[1:] & whole[:-1]
        faces = np.array(list(self._links.width), np.int64).reshape(-1, 2)
        widths = np.array(list(self._links.width.values()))
        doors = np.array([face in self._links.doors for face in self._links.width])
        across_y = faces[:, 1] - faces[:, 0] == self.nx
        for axis, chosen in enumerate((~across_y, across_y)):
            self._scatter(width[:, axis], faces[chosen, 1], widths[chosen], rows, columns)
            self._scatter(is_door[:, axis], faces[chosen, 1], doors[chosen], rows, columns)
            crossing = np.concatenate([np.empty(0, np.int64), *(faces[axis] for faces in self._door_faces)])
            self._scatter(is_door[:, axis], crossing, np.ones(len(crossing)), rows, columns)
        return Window(np.where(area > 0, np.maximum(area, SMALL), 0), width, is_door > 0)

    def _whole_cells(self, region: BaseGeometry, cut: Array, rows: range, columns: range) -> Array:
        """Row by row from where the boundary crosses the centres, which is far quicker than testing each."""
        points, ring = shapely.get_coordinates(shapely.get_rings(parts(region)), return_index=True)
        same = ring[1:] == ring[:-1]
        (x0, y0), (x1, y1) = points[:-1][same].T, points[1:][same].T
        centres, whole = np.array(columns) + 0.5, np.zeros((len(rows), len(columns)), bool)
        for row, y in zip(whole, np.array(rows) + 0.5, strict=True):
            hit = (y0 > y) != (y1 > y)
            crossings = np.sort(x0[hit] + (y - y0[hit]) * (x1 - x0)[hit] / (y1 - y0)[hit])
            row[:] = np.searchsorted(crossings, centres) % 2
        j, i, within = self.locate(cut, rows, columns)
        whole[j[within], i[within]] = False
        return whole

    def locate(self, cells: Array, rows: range, columns: range) -> tuple[Array, Array, Array]:
        """The row and column of each cell within a window, and whether it lies in that window."""
        j, i = cells // self.nx - rows.start, cells % self.nx - columns.start
        return j, i, (cells >= 0) & (j >= 0) & (j < len(rows)) & (i >= 0) & (i < len(columns))

    def _scatter(self, target: Array, cells: Array, values: Array, rows: range, columns: range) -> None:
        j, i, within = self.locate(cells, rows, columns)
        np.add.at(target, (j[within], i[within]), values[within])
