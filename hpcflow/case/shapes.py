"""Shapes: the keys that describe one, and the shapely geometry they stand for."""

from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import shapely
from pydantic import Field, model_validator
from shapely.geometry.base import BaseGeometry

from hpcflow.case.values import KeyProblem, Number, Point, Positive, Table

SHAPE_KEYS = ("rectangle", "circle", "polygon", "line", "wkt", "file")
CIRCLE_SIDES = 96
MAX_VERTICES, FARTHEST, DEEPEST = 1_000_000, 1e9, 50  # of one shape; m from the origin; brackets in its text


class Shape(Table):
    """Give exactly one of the first six."""

    dimensions: ClassVar[tuple[int, ...]] = (2,)  # 1 allows lines, 2 areas

    rectangle: tuple[Number, Number, Number, Number] | None = Field(None, description="`[x0, y0, x1, y1]`.")
    circle: tuple[Number, Number, Positive] | None = Field(None, description="`[x, y, radius]`.")
    polygon: list[Point] | None = Field(None, min_length=3, description="`[[x, y], ...]`.")
    line: list[Point] | None = Field(None, min_length=2, description="`[[x, y], ...]`.")
    wkt: str | None = Field(None, description="Well-known text, holes and collections included.")
    # Loading turns a file into `wkt`, so these three only ever reach a table by mistake.
    file: str | None = Field(None, description="A WKT, GeoJSON or DXF file, relative to the case file.")
    layer: str | None = Field(
        None, description="Of a DXF drawing, or the `layer` property of GeoJSON features."
    )
    units: str | None = Field(
        None,
        description="Of the file: `m`, `cm`, `mm`, `km`, `in`, `ft` or `degrees`. Without it, what the file says.",
    )

    def shape_keys(self) -> list[str]:
        return [key for key in (*SHAPE_KEYS, "positions") if getattr(self, key, None) is not None]

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        keys = self.shape_keys()
        for key in ("layer", "units", "height_property"):
            if getattr(self, key, None) is not None:
                raise KeyProblem(key, "applies only to a shape from a file; remove it")
        if not keys:
            raise ValueError(f"needs a shape: one of {', '.join(SHAPE_KEYS)}")
        if len(keys) > 1:
            raise ValueError(f"has both {keys[0]} and {keys[1]}; keep one")
        try:
            if keys != ["positions"]:
                self._check_geometry()
        except ValueError as error:
            raise KeyProblem(keys[0], str(error)) from None
        return self

    def _check_geometry(self) -> None:
        points = shapely.get_coordinates(self.geometry)
        if len(points) > MAX_VERTICES or not (np.abs(points) <= FARTHEST).all():
            raise ValueError(
                f"must have at most {MAX_VERTICES:,} vertices, all within {FARTHEST:g} m of the origin"
            )
        if self.geometry.is_empty or self.geometry.length == 0:
            raise ValueError("has no size")
        for part in parts(self.geometry):
            if not part.is_valid:
                raise ValueError(f"is not a valid outline: {shapely.is_valid_reason(part)}")
            if shapely.get_dimensions(part) not in self.dimensions:
                kinds = " or ".join({1: "a line", 2: "an area"}[size] for size in self.dimensions)
                raise ValueError(f"must be {kinds}")

    @cached_property
    def geometry(self) -> BaseGeometry:
        if positions := getattr(self, "positions", None):
            return shapely.MultiPoint(positions)
        if self.rectangle:
            x0, y0, x1, y1 = self.rectangle
            if x0 >= x1 or y0 >= y1:
                raise ValueError("must be [x0, y0, x1, y1] with x0 < x1 and y0 < y1")
            return shapely.box(x0, y0, x1, y1)
        if self.circle:
            return _circle(*self.circle)
        if self.polygon:
            return shapely.Polygon(self.polygon)
        if self.line:
            return shapely.LineString(self.line)
        check_nesting(self.wkt or "")
        try:
            return shapely.force_2d(shapely.from_wkt(self.wkt))
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            raise ValueError(f"is not well-known text: {error}") from None


def check_nesting(text: str) -> None:
    """GEOS reads well-known text by recursion, and would overflow the stack."""
    letters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    brackets = letters[(letters == ord("(")) | (letters == ord(")"))]
    if np.cumsum(np.where(brackets == ord("("), 1, -1)).max(initial=0) > DEEPEST:
        raise ValueError(f"has brackets nested more than {DEEPEST} deep")


def _circle(x: float, y: float, radius: float) -> BaseGeometry:
    """A regular polygon with exactly the circle's area."""
    step = 2 * np.pi / CIRCLE_SIDES
    reach = radius * np.sqrt(step / np.sin(step))
    angles = step * np.arange(CIRCLE_SIDES)
    return shapely.Polygon(np.column_stack([x + reach * np.cos(angles), y + reach * np.sin(angles)]))


def parts(geometry: BaseGeometry, dimension: int | None = None) -> list[BaseGeometry]:
    """The single points, lines and polygons in a geometry, however deeply it nests them."""
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in parts(member, dimension)]
    wanted = not geometry.is_empty and dimension in (None, shapely.get_dimensions(geometry))
    return [geometry] if wanted else []


def area_of(geometry: BaseGeometry) -> BaseGeometry:
    """The polygons of a geometry, merged."""
    return shapely.union_all(parts(geometry, 2))


def place_text(x: float, y: float) -> str:
    return f"({round(x, 2) + 0:.10g}, {round(y, 2) + 0:.10g})"


def place_of(geometry: BaseGeometry) -> str:
    return place_text(geometry.centroid.x, geometry.centroid.y)
