"""Cuts an area along the lines of a grid of unit squares. Cell (i, j) has the number j × nx + i."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hpcflow.arrays import Array

TINY = 1e-6


@dataclass(frozen=True)
class Pieces:
    """The connected parts of an area within each cell that it covers only partly."""

    cut: Array  # the numbers of those cells
    polygons: Array
    cells: Array  # of each polygon


def cut_into_pieces(area: BaseGeometry, nx: int, ny: int) -> Pieces:
    shapely.prepare(area)
    corners = np.floor(shapely.get_coordinates(shapely.segmentize(area, 0.9))).astype(np.int64)
    i, j = (corners[:, None] + [(di, dj) for di in (-1, 0, 1) for dj in (-1, 0, 1)]).reshape(-1, 2).T
    j, i = np.divmod(np.unique((j * nx + i)[(i >= 0) & (i < nx) & (j >= 0) & (j < ny)]), nx)
    boxes = shapely.box(i, j, i + 1, j + 1)
    is_cut = shapely.intersects(area, shapely.box(i + TINY, j + TINY, i + 1 - TINY, j + 1 - TINY))
    is_cut[is_cut] = ~shapely.covers(area, boxes[is_cut])
    i, j, boxes = i[is_cut], j[is_cut], boxes[is_cut]
    # Row by row, so that a detailed plan is not clipped whole for every cell.
    rows, row_of_box = np.unique(j, return_inverse=True)
    strips = [
        _polygons(strip) for strip in shapely.intersection(area, shapely.box(-1, rows, nx + 1, rows + 1))
    ]
    clipped = shapely.intersection(np.array(strips, object)[row_of_box], boxes)
    polygons, box_of_piece = shapely.get_parts(clipped, return_index=True)
    keep = shapely.area(polygons) > TINY**2
    return Pieces(j * nx + i, polygons[keep], (j * nx + i)[box_of_piece[keep]])


def _polygons(geometry: BaseGeometry) -> BaseGeometry:
    members = shapely.get_parts(geometry)
    return shapely.multipolygons(members[shapely.area(members) > 0]) if geometry.area else shapely.Polygon()


def contacts(pieces: Pieces, names: Array, nx: int, ny: int) -> Iterator[tuple[int, int, float]]:
    """Each pair that touches across a cell face, with the length it shares.

    A piece goes by its entry in `names`, and an uncut cell by its number.
    """
    points, piece = shapely.get_coordinates(shapely.get_exterior_ring(pieces.polygons), return_index=True)
    same = piece[1:] == piece[:-1]
    start, end, piece = points[:-1][same], points[1:][same], piece[1:][same]
    cell, is_cut = pieces.cells[piece], set(pieces.cut.tolist())
    for axis, (position, stride, count) in enumerate([(cell % nx, 1, nx), (cell // nx, nx, ny)]):
        low, high = np.sort([start[:, 1 - axis], end[:, 1 - axis]], axis=0)
        faces: dict[int, tuple[list, list]] = defaultdict(lambda: ([], []))  # by the cell after the face
        for side in (0, 1):
            line = position + side
            on_face = (
                (abs(start[:, axis] - line) < TINY)
                & (abs(end[:, axis] - line) < TINY)
                & (line > 0)
                & (line < count)
            )
            for n in np.flatnonzero(on_face):
                faces[int(cell[n]) + side * stride][1 - side].append((int(names[piece[n]]), low[n], high[n]))
        for after, (first, second) in faces.items():
            for one, low_one, high_one in (
                first if after - stride in is_cut else [(after - stride, -np.inf, np.inf)]
            ):
                for two, low_two, high_two in second if after in is_cut else [(after, -np.inf, np.inf)]:
                    if (shared := min(high_one, high_two) - max(low_one, low_two)) > TINY:
                        yield one, two, shared


def split_at_grid_lines(line: BaseGeometry, longest: float) -> tuple[Array, Array, Array]:
    """Midpoints, unit normals and lengths of short bits of a line, none of which spans two cells."""
    points = shapely.get_coordinates(line)
    bits = []
    for start, end in zip(points, points[1:], strict=False):
        along, length = end - start, float(np.hypot(*(end - start)))
        if length == 0:
            continue
        stops = [np.linspace(0, 1, int(length / longest) + 2)]
        for axis in np.flatnonzero(along):
            low, high = sorted((start[axis], end[axis]))
            stops.append((np.arange(np.ceil(low), high) - start[axis]) / along[axis])
        stop = np.unique(np.concatenate(stops))
        middle = start + 0.5 * (stop[1:] + stop[:-1])[:, None] * along
        bits.append(
            (middle, np.tile([-along[1], along[0]], (len(middle), 1)) / length, np.diff(stop) * length)
        )
    middles, normals, lengths = (np.concatenate(column) for column in zip(*bits, strict=True))
    return middles[lengths > TINY], normals[lengths > TINY], lengths[lengths > TINY]
