"""Finds the doors of a floor: the places where it is narrowest."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from hpcflow.arrays import Array
from hpcflow.case.shapes import parts

WIDEST = 40.0  # cells: beyond this, a cell more or less is within 5 %
SAME_DOOR = 1.5  # cells: a passage this short needs only one
ROOMY = 6.0  # cells: cutting so wide a gap would spoil the cells that feed a narrower one round the corner
SLACK = 1e-4


def find_doors(floor: BaseGeometry, widest: float = WIDEST) -> Array:
    """Lines from a jutting corner to the wall opposite, each the diameter of a circle that fits the floor."""
    rings = [
        shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
        for polygon in map(orient, parts(floor, 2))
        for ring in (polygon.exterior, *polygon.interiors)
    ]
    corner, before, after = (
        np.concatenate([np.roll(ring, shift, axis=0) for ring in rings]) for shift in (0, 1, -1)
    )
    walls = shapely.STRtree(shapely.linestrings(np.stack([corner, after], axis=1)))
    back, on = _unit(before - corner), _unit(after - corner)
    jutting = np.flatnonzero(back[:, 0] * on[:, 1] - back[:, 1] * on[:, 0] > SLACK)
    candidates = [np.empty((0, 2, 2))]
    for batch in np.array_split(jutting, len(jutting) // 500 + 1):
        which, wall = walls.query(shapely.box(*(corner[batch] - widest).T, *(corner[batch] + widest).T))
        start = batch[which]
        gap = _nearest_on(corner[wall], after[wall], corner[start]) - corner[start]
        width = np.hypot(*gap.T)
        faces_it = np.maximum((gap * back[start]).sum(axis=1), (gap * on[start]).sum(axis=1)) <= SLACK * width
        keep = faces_it & (width > 10 * SLACK) & (width <= widest)
        candidates.append(np.stack([corner[start], corner[start] + gap], axis=1)[keep])
    return _clear_of_walls(np.concatenate(candidates), walls, floor)


def _unit(vectors: Array) -> Array:
    return vectors / np.hypot(*vectors.T)[:, None]


def _nearest_on(start: Array, end: Array, point: Array) -> Array:
    along = end - start
    return (
        start + np.clip(((point - start) * along).sum(axis=1) / (along**2).sum(axis=1), 0, 1)[:, None] * along
    )


def _clear_of_walls(ends: Array, walls: shapely.STRtree, floor: BaseGeometry) -> Array:
    if not len(ends):
        return np.empty(0, object)
    middle, lines = shapely.points(ends.mean(axis=1)), shapely.linestrings(ends)
    _, clearance = walls.query_nearest(middle, return_distance=True, all_matches=False)
    return lines[(clearance >= (0.5 - SLACK) * shapely.length(lines)) & shapely.contains(floor, middle)]


def distinct_doors(lines: Array, floor: BaseGeometry) -> list[BaseGeometry]:
    """The narrowest of each set that cross, or that lie in one short passage."""
    lines = lines[np.argsort(np.round(shapely.length(lines), 6), kind="stable")]
    nearby, chosen = shapely.STRtree(lines), np.zeros(len(lines), bool)
    for index, line in enumerate(lines):
        near = nearby.query(line.buffer(SAME_DOOR))
        chosen[index] = not any(_clash(line, other, floor) for other in lines[near[chosen[near]]])
    return list(lines[chosen])


def _clash(line: BaseGeometry, other: BaseGeometry, floor: BaseGeometry) -> bool:
    first, second = (_unit(np.diff(one.coords, axis=0))[0] for one in (line, other))
    if line.length > ROOMY and abs(first @ second) < 0.7 and line.distance(other) < SAME_DOOR:
        return True
    between = shapely.LineString([line.centroid, other.centroid])
    is_close = line.hausdorff_distance(other) < SAME_DOOR
    return line.crosses(other) or (is_close and (between.length < SLACK or floor.contains(between)))
