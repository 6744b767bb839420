"""Makes the people of each group and inflow, and finds them room on the floor."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hpcflow.arrays import Array
from hpcflow.case.crowd import AgentCrowd
from hpcflow.case.people import Delay, Group, Inflow, People
from hpcflow.case.shapes import area_of, parts, place_of
from hpcflow.case.values import schedule_total
from hpcflow.crowd.agents.people import MOVING, PERSON, STANDING, WAITING
from hpcflow.crowd.agents.plan import Plan
from hpcflow.errors import InputError

TIGHTEST = 1.7  # radii between neighbours at the start
ARRIVAL_SPACING = 0.1  # m between the spots at which an inflow's people may step in


def _new_people(count: int, keys: People, crowd: AgentCrowd, random: np.random.Generator) -> Array:
    people, angles = np.zeros(count, PERSON), np.pi / 4 * random.integers(8, size=count)
    people["free"], people["pace"], people["exit"] = keys.max_speed or crowd.max_speed, 1, -1
    people["ex"], people["ey"], people["sight"] = np.cos(angles), np.sin(angles), crowd.max_visibility
    return people


def _delays(delay: float | Delay, count: int, random: np.random.Generator) -> Array:
    if not isinstance(delay, Delay):
        return np.full(count, delay)
    if delay.lognormal:
        return random.lognormal(np.log(delay.lognormal[0]), delay.lognormal[1], count)
    shortest, longest = delay.uniform or (0, 0)
    return random.uniform(shortest, longest, count)


def place_group(
    name: str, group: Group, crowd: AgentCrowd, plan: Plan, taken: Array, random: np.random.Generator
) -> Array:
    if group.positions:
        spots = _given_spots(name, np.array(group.positions) - plan.origin, plan)
    else:
        spots = _spread_spots(name, group, crowd, plan, taken, random)
    people = _new_people(len(spots), group, crowd, random)
    people["x"], people["y"], people["start"] = *spots.T, _delays(group.delay, len(spots), random)
    people["informed"] = random.permutation(len(spots)) < int(group.informed * len(spots) + 0.5)
    people["state"] = np.where(people["start"] > 0, STANDING, MOVING)
    return people


def _onto_floor(points: Array, room: BaseGeometry) -> Array:
    return shapely.get_coordinates(shapely.shortest_line(room, shapely.points(points)))[::2]


def _given_spots(name: str, spots: Array, plan: Plan) -> Array:
    room = plan.floor.buffer(-0.01)
    outside = ~shapely.contains_xy(room, *spots.T)
    moved = _onto_floor(spots[outside], room)
    for spot in spots[outside][np.hypot(*(moved - spots[outside]).T) > 0.05]:
        raise InputError(
            f"crowd.groups.{name}.positions: {plan.place_text(*spot)} is outside the site or in an obstacle; move it"
        )
    spots[outside] = moved
    return spots


def _spread_spots(
    name: str, group: Group, crowd: AgentCrowd, plan: Plan, taken: Array, random: np.random.Generator
) -> Array:
    """A random choice among the points of a shaken hexagonal lattice, which reaches any density."""
    region = area_of(plan.local(area_of(group.geometry)).intersection(plan.floor))
    if not region.area:
        raise InputError(
            f"crowd.groups.{name}: at {place_of(group.geometry)} it covers no floor; move it onto the site"
        )
    count = round(group.count if group.count is not None else (group.density or 0) * region.area)
    crowded = f"crowd.groups.{name}.count: {count:g} people on {region.area:.4g} m² of floor"
    if count > crowd.max_density * region.area + 0.5:
        raise InputError(
            f"{crowded} is {count / region.area:.3g} per m², "
            f"above crowd.max_density = {crowd.max_density:g}; give them more room"
        )
    room = region.intersection(plan.floor.buffer(-0.9 * plan.radius))
    others = shapely.STRtree(shapely.points(taken))
    shapely.prepare(room)
    spacing = max(0.5 * np.sqrt(region.area / max(count, 1)), 2.5 * plan.radius)
    while spacing >= TIGHTEST * plan.radius:
        spots = _lattice(region.bounds, spacing, max(spacing / 2 - plan.radius, 0), random)
        spots = spots[shapely.contains_xy(room, *spots.T)]
        if len(taken) and len(spots):
            spots = np.delete(
                spots, others.query_nearest(shapely.points(spots), min(spacing, 2 * plan.radius))[0], axis=0
            )
        if len(spots) >= count:
            return random.permutation(spots)[:count]
        spacing *= float(np.clip(np.sqrt(len(spots) / count), 0.7, 0.98))
    raise InputError(
        f"{crowded} do not fit, with bodies of crowd.radius = {plan.radius:g}; give them more room"
    )


def _lattice(bounds: tuple[float, ...], spacing: float, shake: float, random: np.random.Generator) -> Array:
    x, y = np.meshgrid(
        np.arange(bounds[0] - spacing, bounds[2], spacing),
        np.arange(bounds[1] - spacing, bounds[3], spacing * 0.75**0.5),
    )
    x[::2] += spacing / 2
    points = np.column_stack([x.ravel(), y.ravel()]) + random.uniform(0, spacing, 2)
    return points + random.uniform(-shake, shake, points.shape) / np.sqrt(2)


class Entrance:
    def __init__(self, name: str, inflow: Inflow, crowd: AgentCrowd, plan: Plan) -> None:
        self.inflow, self._crowd, self._gap = inflow, crowd, 2 * plan.radius
        points = np.concatenate(
            [
                shapely.get_coordinates(line.segmentize(ARRIVAL_SPACING))
                for line in parts(plan.local(inflow.geometry), 1)
            ]
        )
        spots = _onto_floor(points, plan.floor.buffer(-plan.radius))
        self.spots = spots[np.hypot(*(spots - points).T) < 1.5 * plan.radius + 0.15]
        if not len(self.spots):
            raise InputError(
                f"crowd.inflows.{name}: its line touches no floor; lay it along a wall or on the floor"
            )

    def arrived(self, time: float) -> int:
        return int(self.inflow.geometry.length * schedule_total(self.inflow.flux, time) + 0.5)

    def newcomers(self, start: float, end: float, random: np.random.Generator) -> Array:
        numbers = np.arange(self.arrived(start), self.arrived(end))
        people, share = _new_people(len(numbers), self.inflow, self._crowd, random), self.inflow.informed
        people["informed"] = np.floor((numbers + 1) * share + 0.5) > np.floor(numbers * share + 0.5)
        people["x"], people["y"] = random.choice(self.spots, len(numbers)).T
        people["state"], people["start"] = WAITING, end
        return people

    def free_spots(self, on_floor: Array, wanted: int, random: np.random.Generator) -> Array:
        (x0, y0), (x1, y1) = self.spots.min(axis=0) - self._gap, self.spots.max(axis=0) + self._gap
        x, y, spots = on_floor["x"], on_floor["y"], random.permutation(self.spots) @ [1, 1j]
        near = (x > x0) & (x < x1) & (y > y0) & (y < y1) & (on_floor["state"] <= STANDING)
        spots = spots[(np.abs(spots[:, None] - (x[near] + 1j * y[near])) >= self._gap).all(axis=1)]
        chosen: list[complex] = []
        while len(spots) and len(chosen) < wanted:
            chosen.append(spots[0])
            spots = spots[np.abs(spots - spots[0]) >= self._gap]
        return np.array(chosen, complex)
