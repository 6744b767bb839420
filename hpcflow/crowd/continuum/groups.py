"""Puts each group on the floor with its exact head count."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import Group
from hpcflow.case.shapes import area_of
from hpcflow.crowd.ground import Ground
from hpcflow.errors import InputError


def place_group(name: str, group: Group, ground: Ground) -> tuple[float, Array]:
    """The head count, and the density in each cell."""
    covered = ground.cover(group.geometry)
    if not (cells := ground.total(covered)):
        spot = group.geometry.centroid
        raise InputError(
            f"crowd.groups.{name}: at ({spot.x:g}, {spot.y:g}) it covers no floor; move it onto the site"
        )
    room = area_of(group.geometry).intersection(ground.floor.walkable).area
    count = group.count if group.count is not None else (group.density or 0) * room
    if count > ground.law.max_density * room * (1 + 1e-9):
        raise InputError(
            f"crowd.groups.{name}.count: {count:g} people on {room:.4g} m² of floor is {count / room:.3g} per m², "
            f"above crowd.max_density = {ground.law.max_density:g}; give them more room"
        )
    return count, count * covered / (cells * ground.cell**2 * np.where(ground.area > 0, ground.area, 1))


def first_marked(ground: Ground, marked: Array) -> str | None:
    """Where the first marked cell of any rank is, for a message."""
    j, i = np.nonzero(marked & ground.is_owned)
    numbers = (j + ground.rows.start) * ground.floor.nx + i + ground.columns.start
    first = ground.team.min(numbers.min() if len(numbers) else np.inf)
    return None if first == np.inf else "({:g}, {:g})".format(*ground.floor.position(int(first)))
