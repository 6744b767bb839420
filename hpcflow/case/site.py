"""The [site] table."""

from typing import ClassVar

from pydantic import Field

from hpcflow.case.shapes import Shape
from hpcflow.case.values import Positive


class Obstacle(Shape):
    """A building or a wall. A line is a thin wall. People cross none, however low."""

    dimensions: ClassVar = (1, 2)
    height: Positive | None = Field(None, description="m. Without it, the full height of the gas domain.")


class Vegetation(Shape):
    """Trees or hedges that slow the wind. People walk through them."""

    height: Positive = Field(description="m.")
    drag: Positive = Field(0.2, description="Drag coefficient of the leaves.")
    leaf_area_density: Positive = Field(1.0, description="m² of leaf per m³.")


class Exit(Shape):
    """A line on a wall, or an area. People who reach it are safe."""

    dimensions: ClassVar = (1, 2)


class Site(Shape):
    """The outline of the floor. Its holes are obstacles, and the gas domain is its bounding box."""

    obstacles: dict[str, Obstacle] = {}
    vegetation: dict[str, Vegetation] = {}
    exits: dict[str, Exit] = {}
