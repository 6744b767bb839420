"""The [site] table."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from hpcflow.case.shapes import Shape
from hpcflow.case.values import KeyProblem, NonNegative, Number, Positive

HEIGHT_PROPERTY = (
    "The GeoJSON property that holds each shape's height; default `height`. The key `height` fills gaps."
)


class Obstacle(Shape):
    """A building or a wall. A line is a thin wall. People cross none, however low."""

    dimensions: ClassVar = (1, 2)
    height: Positive | None = Field(None, description="m. Without it, the full height of the gas domain.")
    height_property: str | None = Field(None, description=HEIGHT_PROPERTY)


class Vegetation(Shape):
    """Trees or hedges that slow the wind. People walk through them."""

    height: Positive = Field(description="m.")
    height_property: str | None = Field(None, description="As for obstacles.")
    drag: Positive = Field(0.2, description="Drag coefficient of the leaves.")
    leaf_area_density: Positive = Field(1.0, description="m² of leaf per m³.")


class Exit(Shape):
    """A line on a wall, or an area. People who reach it are safe."""

    dimensions: ClassVar = (1, 2)
    opens: NonNegative = Field(0.0, description="s.")
    closes: NonNegative | None = Field(None, description="s. Without it, never.")
    capacity: Positive | None = Field(None, description="People per second. Its width limits it as well.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.closes is not None and self.closes < self.opens:
            raise KeyProblem("closes", f"must not be before opens = {self.opens:g}")
        return self


class Zone(Shape):
    """Stairs or rough ground. Where zones overlap, the slowest counts."""

    speed_factor: Number = Field(ge=0.01, le=1, description="Scales the speed, and with it the capacity.")


class Site(Shape):
    """The outline of the floor. Its holes are obstacles, and the gas domain is its bounding box."""

    origin: (
        tuple[Annotated[Number, Field(ge=-180, le=180)], Annotated[Number, Field(ge=-90, le=90)]] | None
    ) = Field(
        None,
        description="`[longitude, latitude]` of x = y = 0. Without it, the middle of the first file in degrees.",
    )
    obstacles: dict[str, Obstacle] = {}
    vegetation: dict[str, Vegetation] = {}
    exits: dict[str, Exit] = {}
    zones: dict[str, Zone] = {}
