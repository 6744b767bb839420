"""The site as agents meet it: exact walls and gates, and a grid of nodes for their routes.

Coordinates here are from `origin`, a little south-west of the site.
"""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hpcflow.arrays import Array
from hpcflow.case.crowd import AgentCrowd
from hpcflow.case.shapes import area_of, parts, place_of, place_text
from hpcflow.case.site import Site
from hpcflow.errors import InputError
from hpcflow.kernels import nodes as kernels
from hpcflow.parallel.blocks import GHOST
from hpcflow.site.doors import find_doors
from hpcflow.site.floor import SEARCH, floor_shape
from hpcflow.site.obstacles import walkable_area

_FIELDS = [
    *((name, float) for name in ("x", "y", "ux", "uy", "length")),
    ("exit", np.intc),
    ("solid", np.intc),
]
SEGMENT = np.dtype(_FIELDS)
REACH = 1.0  # m, as in agents.pxd
PASSABLE = 2.2  # radii: a narrower gap is closed, or routes would lead where no body fits
LARGEST_CELL = 0.5  # m


class Plan:
    def __init__(self, site: Site, crowd: AgentCrowd) -> None:
        self.radius, self.exit_names = crowd.radius, list(site.exits)
        self.walkable = walkable_area(site, PASSABLE * crowd.radius)
        if self.walkable.is_empty:
            raise InputError("site.obstacles: they cover the whole site, and leave no floor")
        cell = min(crowd.cell, LARGEST_CELL)
        narrowest = shapely.length(find_doors(self.walkable, 2 * cell)).min(initial=2 * cell)
        self.cell = cell / int(np.ceil(2 * cell / max(narrowest, PASSABLE * crowd.radius) - 1e-6))
        nx, ny = floor_shape(site, self.cell)
        corner = np.array(site.geometry.bounds[:2])
        self.edges = tuple(
            start + self.cell * np.arange(count + 1) for start, count in zip(corner, (nx, ny), strict=True)
        )
        self.origin = corner - GHOST * self.cell
        self.x, self.y = (self.cell * (np.arange(count + 2 * GHOST) + 0.5) for count in (nx, ny))
        self.bins = (int(self.y[-1]) + 2, int(self.x[-1]) + 2)
        self.floor = self.local(self.walkable)
        shapely.prepare(self.floor)
        self._lay_walls(site)
        self._lay_nodes(site)

    def local(self, geometry: BaseGeometry) -> BaseGeometry:
        return shapely.transform(geometry, lambda points: points - self.origin)

    def place_text(self, x: float, y: float) -> str:
        return place_text(*(self.origin + (x, y)))

    def _lay_walls(self, site: Site) -> None:
        walls, gates, rims = self.floor.boundary, [], []
        for number, (name, way_out) in enumerate(site.exits.items()):
            on_walls, on_floor, area = self._gates_of(self.local(way_out.geometry))
            if on_walls.length + on_floor.length < 0.999 * PASSABLE * self.radius:
                raise InputError(
                    f"site.exits.{name}: at {place_of(way_out.geometry)} it touches no floor, or less than the "
                    f"{PASSABLE * self.radius:.2g} m that a body needs; move it, or widen it"
                )
            gates += [_segments(on_walls, number, True), _segments(on_floor, number, False)]
            walls = walls.difference(on_walls.buffer(1e-6, cap_style="flat")) if on_walls.length else walls
            rims += [_segments(area.boundary, number, False)] if area.area else []
        self.gates = sum(map(len, gates))
        self.segments = np.concatenate([*gates, _segments(walls, -1, True)])
        self.area_rims = np.concatenate([np.empty(0, SEGMENT), *rims])
        ends = np.cumsum([len(rim) for rim in rims])
        self.areas = np.array(
            [(rim["exit"][0], end - len(rim), end) for rim, end in zip(rims, ends, strict=True)], np.intc
        ).reshape(-1, 3)
        self.area_boxes = np.array(
            [(rim["x"].min(), rim["y"].min(), rim["x"].max(), rim["y"].max()) for rim in rims]
        ).reshape(-1, 4)
        self.starts, self.members = _by_square(self.segments, self.bins)

    def _gates_of(self, shape: BaseGeometry) -> tuple[BaseGeometry, BaseGeometry, BaseGeometry]:
        """The walls that an exit opens, its lines across the floor, and its area."""
        area, boundary = area_of(shape), self.floor.boundary
        on_walls = [boundary.intersection(area.buffer(1e-6))]
        on_floor = [area.boundary or shapely.LineString()]
        for line in _segments(shapely.MultiLineString(parts(shape, 1)), 0, False):
            start, along = np.array([line["x"], line["y"]]), np.array([line["ux"], line["uy"]])
            drawn = shapely.LineString([start, start + line["length"] * along])
            for distance in SEARCH:
                near = parts(boundary.intersection(drawn.buffer(distance, cap_style="flat")), 1)
                bits = _segments(shapely.MultiLineString(near), 0, False)
                if len(bits := bits[np.abs(bits["ux"] * along[0] + bits["uy"] * along[1]) > 0.9]):
                    break
            opened = shapely.MultiLineString(list(_lines(bits)))
            on_walls.append(opened)
            on_floor.append(drawn.difference(opened.buffer(SEARCH[-1] + 0.01)))
        inner = shapely.union_all(on_floor).intersection(self.floor.buffer(-1e-4))
        return shapely.union_all(on_walls), inner, area

    def _lay_nodes(self, site: Site) -> None:
        x, y = np.meshgrid(self.x, self.y)
        on_floor = shapely.contains_xy(self.floor.buffer(-1e-4), x, y)
        self.links = np.zeros((len(y), 2, len(self.x)), np.float32)
        self.clearance = np.zeros(x.shape, np.float32)
        kernels.survey(self, on_floor.view(np.uint8), self.links, self.clearance)
        self.ease = on_floor.astype(np.float32)
        self.zones = [(self.local(zone.geometry), zone.speed_factor) for zone in site.zones.values()]
        for name, (shape, factor) in zip(site.zones, self.zones, strict=True):
            if not shape.intersects(self.floor):
                raise InputError(
                    f"site.zones.{name}: at {place_of(site.zones[name].geometry)} it covers no floor; move it"
                )
            self.ease = np.minimum(
                self.ease, np.where(shapely.contains_xy(shape, x, y), factor, 1), dtype=np.float32
            )


def _segments(lines: BaseGeometry, way_out: int, solid: bool) -> Array:
    points, line = shapely.get_coordinates(parts(lines, 1), return_index=True)
    along = np.diff(points, axis=0)
    length = np.hypot(*along.T)
    kept = (line[1:] == line[:-1]) & (length > 1e-9)
    segments = np.zeros(kept.sum(), SEGMENT)
    (segments["x"], segments["y"]), segments["length"] = points[:-1][kept].T, length[kept]
    segments["ux"], segments["uy"] = along[kept].T / length[kept]
    segments["exit"], segments["solid"] = way_out, solid
    return segments


def _lines(segments: Array) -> Array:
    start = np.column_stack([segments["x"], segments["y"]])
    end = start + segments["length"][:, None] * np.column_stack([segments["ux"], segments["uy"]])
    return shapely.linestrings(np.stack([start, end], axis=1))


def _by_square(segments: Array, bins: tuple[int, int]) -> tuple[Array, Array]:
    """Lists the segments within REACH of each square metre."""
    samples = (2 * segments["length"]).astype(int) + 2
    which = np.repeat(np.arange(len(segments)), samples)
    along = (np.arange(len(which)) - np.repeat(np.cumsum(samples) - samples, samples)) * (
        segments["length"] / (samples - 1)
    )[which]
    i, j = ((segments[axis][which] + along * segments[f"u{axis}"][which]).astype(int) for axis in "xy")
    dj, di = np.mgrid[-2:3, -2:3].reshape(2, -1, 1)
    squares = np.clip(j + dj, 0, bins[0] - 1) * bins[1] + np.clip(i + di, 0, bins[1] - 1)
    squares, which = np.divmod(np.unique(squares * len(segments) + which), len(segments))
    j, i = np.divmod(squares, bins[1])
    near = shapely.distance(shapely.box(i, j, i + 1, j + 1), _lines(segments)[which]) <= REACH
    return np.searchsorted(squares[near], np.arange(bins[0] * bins[1] + 1)).astype(np.intc), which[
        near
    ].astype(np.intc)
