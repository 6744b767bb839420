"""Which cells and faces of a gas grid the air can use, and how much of each cell a shape covers."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hpcflow.arrays import Array

Obstacles = Iterable[tuple[BaseGeometry, float]]


def solid_heights(obstacles: Obstacles, x: Array, y: Array) -> Array:
    """For cell centres `x` and `y`: the height to which each column, its west face and its south face are shut.

    A face is shut where the link between the two centres meets an obstacle, so the thinnest wall blocks.
    """
    heights = np.zeros((3, len(y), len(x)))
    for geometry, height in obstacles:
        shapely.prepare(geometry)
        x0, y0, x1, y1 = geometry.bounds
        columns = np.arange(np.searchsorted(x, x0), min(np.searchsorted(x, x1, "right") + 1, len(x)))
        rows = np.arange(np.searchsorted(y, y0), min(np.searchsorted(y, y1, "right") + 1, len(y)))
        if not len(columns) or not len(rows):
            continue
        j, i = np.meshgrid(rows, columns, indexing="ij")
        centres = np.stack([x[i], y[j]], axis=-1) + 1e-7  # a wall through centres shuts one side of them
        west = np.stack([x[np.maximum(i - 1, 0)], y[j]], axis=-1) + 1e-7
        south = np.stack([x[i], y[np.maximum(j - 1, 0)]], axis=-1) + 1e-7
        probes = [shapely.points(centres)]
        probes += [shapely.linestrings(np.stack([before, centres], axis=-2)) for before in (west, south)]
        for layer, probe in zip(heights, probes, strict=True):
            layer[j, i] = np.maximum(layer[j, i], np.where(shapely.intersects(geometry, probe), height, 0))
    return heights


def covered_share(geometry: BaseGeometry, x_edges: Array, y_edges: Array) -> Array:
    """The exact share of each column's plan area that lies inside `geometry`."""
    share = np.zeros((len(y_edges) - 1, len(x_edges) - 1))
    x0, y0, x1, y1 = geometry.bounds
    j, i = np.nonzero(
        ((y_edges[1:] > y0) & (y_edges[:-1] < y1))[:, None] & (x_edges[1:] > x0) & (x_edges[:-1] < x1)
    )
    boxes = shapely.box(x_edges[i], y_edges[j], x_edges[i + 1], y_edges[j + 1])
    share[j, i] = shapely.area(shapely.intersection(boxes, geometry)) / shapely.area(boxes)
    return share


def layer_share(z_edges: Array, bottom: float, top: float) -> Array:
    return np.diff(np.clip(z_edges, bottom, top)) / np.diff(z_edges)
