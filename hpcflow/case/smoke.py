"""The [gas] table of the smoke model."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hpcflow.case.gas import EXTINCTION, Gas, Source
from hpcflow.case.values import AnyCase, KeyProblem, NonNegative, Number, Point, Positive, Switch


class SmokeRelease(Source):
    """With `height`, a puff. With `rate`, in g/s, a fire or a point source."""

    concentration: Positive = Field(1.0, description="Of a puff, g/m³.")
    fire: Switch = Field(True, description="The `hybrid` crowd keeps away from a fire.")

    @model_validator(mode="after")
    def _check_smoke(self) -> Self:
        if self.rate is not None and self.concentration != 1:
            raise KeyProblem("concentration", "belongs to a release with a height; remove it")
        return self


class SmokeGas(Gas):
    """Smoke that drifts and diffuses over the floor, in g/m³. Every obstacle stops it."""

    model: Literal["smoke"]
    cell: Positive = Field(0.5, description="Grid size, m.")
    height: Positive = Field(1.0, description="Depth that the smoke is mixed over, m.")
    diffusivity: NonNegative = Field(0.4, le=100, description="m²/s.")
    drift: Point = Field((0.0, 0.0), description="`[u, v]`, m/s.")
    drift_spread: NonNegative = Field(
        0.0, description="Each part of the drift varies at random by up to this, m/s."
    )
    drift_interval: Positive = Field(1.0, ge=0.001, description="Between random drifts, s.")
    walls: Annotated[Literal["closed", "absorbing"], AnyCase] = Field(
        "closed", description="The site's outline."
    )
    extinction: Positive = Field(7.6, description=EXTINCTION)
    releases: dict[str, SmokeRelease] = {}
    sensors: dict[str, Annotated[list[Number], Field(min_length=2, max_length=3)]] = Field(
        {}, description="`NAME = [x, y]`. A third number is allowed, and the smoke is the same at any height."
    )

    @property
    def smoke_extinction(self) -> float:
        return self.extinction
