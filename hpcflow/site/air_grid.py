"""The stretched tensor-product grid of the gas."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import shapely

from hpcflow.arrays import Array
from hpcflow.case.gas import RansGas
from hpcflow.case.shapes import parts
from hpcflow.case.site import Site
from hpcflow.errors import InputError
from hpcflow.site.obstacles import obstacles_of

CLOSEST_LINES = 0.3  # of the local cell size: a thinner cell would shorten every time step
MAX_CELLS_PER_AXIS = 100_000


@dataclass(frozen=True)
class AirGrid:
    edges: tuple[Array, Array, Array]  # x, y, z

    @property
    def shape(self) -> tuple[int, int, int]:
        x, y, z = (len(edges) - 1 for edges in self.edges)
        return x, y, z

    @property
    def cells(self) -> int:
        x, y, z = self.shape
        return x * y * z

    def centres(self, axis: int) -> Array:
        return midpoints(self.edges[axis])


def midpoints(edges: Array) -> Array:
    return 0.5 * (edges[:-1] + edges[1:])


def build_air_grid(site: Site, gas: RansGas) -> AirGrid:
    grid, bounds = gas.grid, site.geometry.bounds
    focus = grid.focus or bounds
    largest = [max(size, grid.cell) for size in grid.max_cell or (np.inf,) * 3]
    slope = np.log(grid.growth)  # a size that grows linearly with distance gives a geometric series
    faces = _rectangle_faces(site)

    def horizontal(axis: int) -> Array:
        low, high = focus[axis], focus[axis + 2]

        def size(x: Array) -> Array:
            return np.minimum(grid.cell + slope * np.maximum(np.maximum(low - x, x - high), 0), largest[axis])

        return _edges(bounds[axis], bounds[axis + 2], size, faces[axis], [low, high])

    ground, focus_height = grid.ground_cell or grid.cell, grid.focus_height or gas.height

    def layer(z: Array) -> Array:
        from_ground = ground + slope * np.maximum(z - ground / 2, 0)
        return np.minimum(
            np.minimum(from_ground, grid.cell + slope * np.maximum(z - focus_height, 0)), largest[2]
        )

    vertical = _edges(0, gas.height, layer, [ground, *faces[2]], [focus_height])
    return AirGrid((horizontal(0), horizontal(1), vertical))


def _rectangle_faces(site: Site) -> tuple[list[float], list[float], list[float]]:
    x, y, z = [], [], []
    for geometry, height in obstacles_of(site):
        z.append(height)
        for part in parts(geometry):
            x0, y0, x1, y1 = part.bounds
            if shapely.get_dimensions(part) == 2 and np.isclose(part.area, (x1 - x0) * (y1 - y0)):
                x += [x0, x1]
                y += [y0, y1]
            elif x0 == x1 or y0 == y1:
                x += [x0] if x0 == x1 else []
                y += [y0] if y0 == y1 else []
    return x, y, z


def _edges(
    low: float, high: float, size: Callable[[Array], Array], faces: Iterable[float], hints: Iterable[float]
) -> Array:
    """Edges that follow `size`, with one on each face, and on each hint that has room for it."""
    lines = [low, high]
    for candidates, spacing in ((faces, CLOSEST_LINES), (hints, 2.0)):
        for line in candidates:
            if low < line < high and np.abs(np.subtract(lines, line)).min() >= spacing * size(np.array(line)):
                lines.append(line)
    lines.sort()
    edges = [np.array([float(low)])]
    for start, stop in zip(lines, lines[1:], strict=False):
        x = np.linspace(start, stop, 4001)
        cells = np.concatenate([[0], np.cumsum(np.diff(x) / size(midpoints(x)))])
        if not cells[-1] < MAX_CELLS_PER_AXIS:
            raise InputError(
                f"gas.grid.cell: gives over {MAX_CELLS_PER_AXIS:,} cells along one axis; raise it"
            )
        count = max(1, int(np.ceil(cells[-1] - 0.05)))
        edges.append(np.interp(np.linspace(0, cells[-1], count + 1)[1:], cells, x))
    return np.concatenate(edges)
