"""Puts each group on the floor with its exact head count."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.people import Group
from hpcflow.case.shapes import area_of, place_of, place_text
from hpcflow.crowd.ground import Ground
from hpcflow.errors import InputError

PERSONAL_SPACE = 0.6  # m, a standard deviation: one person then walks at 98 % of the free speed
MIXING = 0.25


def place_group(name: str, group: Group, ground: Ground) -> tuple[float, Array]:
    """The head count, and the density in each cell."""
    if group.positions:
        return len(group.positions), _spread_out(name, np.array(group.positions), ground)
    covered = ground.cover(group.geometry)
    if not (cells := ground.total(covered)):
        raise InputError(
            f"crowd.groups.{name}: at {place_of(group.geometry)} it covers no floor; move it onto the site"
        )
    room = area_of(group.geometry).intersection(ground.floor.walkable).area
    count = group.count if group.count is not None else (group.density or 0) * room
    if count > ground.law.max_density * room * (1 + 1e-9):
        raise InputError(
            f"crowd.groups.{name}.count: {count:g} people on {room:.4g} m² of floor is {count / room:.3g} per m², "
            f"above crowd.max_density = {ground.law.max_density:g}; give them more room"
        )
    return count, count * covered / (cells * ground.cell**2 * np.where(ground.area > 0, ground.area, 1))


def _spread_out(name: str, positions: Array, ground: Ground) -> Array:
    """Diffuses each person over the floor about them, since one cell would make a jam of a lone walker."""
    cells = ground.floor.cells_at(positions)
    if (cells < 0).any():
        where = place_text(*positions[np.argmax(cells < 0)])
        raise InputError(
            f"crowd.groups.{name}.positions: {where} is outside the site or in an obstacle; move it"
        )
    area, density = np.where(ground.area > 0, ground.area, 1), np.zeros(ground.block.shape)
    j, i, within = ground.floor.locate(cells, ground.rows, ground.columns)
    np.add.at(density, (j[within], i[within]), 1 / (area[j[within], i[within]] * ground.cell**2))
    variance = (PERSONAL_SPACE / ground.cell) ** 2
    passes = int(np.ceil(variance / (2 * MIXING)))
    links = variance / (2 * passes) * np.minimum(ground.width, np.minimum(area, 1)[:, None])
    for _ in range(passes):
        for axis, stride in ((0, 1), (1, 0)):
            flow = np.minimum(links[:, axis], MIXING * np.roll(area, 1, stride)) * (
                np.roll(density, 1, stride) - density
            )
            density += (flow - np.roll(flow, -1, stride)) / area
        ground.block.exchange(density)
    return density


def first_marked(ground: Ground, marked: Array) -> str | None:
    """Where the first marked cell of any rank is, for a message."""
    j, i = np.nonzero(marked & ground.is_owned)
    numbers = (j + ground.rows.start) * ground.floor.nx + i + ground.columns.start
    first = ground.team.min(numbers.min() if len(numbers) else np.inf)
    return None if first == np.inf else place_text(*ground.floor.position(int(first)))
