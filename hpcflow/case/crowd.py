"""The [crowd] table."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from hpcflow.case.shapes import Shape
from hpcflow.case.values import (
    AnyCase,
    KeyProblem,
    NonNegative,
    Positive,
    PositiveConcentration,
    Schedule,
    Table,
)

# Free speed (m/s) and jam density (people/m²) of each speed law.
LAW_DEFAULTS = {"weidmann": (1.34, 5.4), "sfpe": (1.19, 1 / 0.266), "linear": (1.34, 5.4)}


class Group(Shape):
    """People on the floor at time 0, spread evenly over the walkable part of a shape."""

    density: NonNegative | None = Field(None, description="People per m². Give this or `count`.")
    count: NonNegative | None = Field(None, description="People.")
    exits: list[str] | None = Field(
        None, min_length=1, description="Names of the exits they use; default all."
    )
    max_speed: Positive | None = Field(None, le=15, description="m/s; default `crowd.max_speed`.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.density is None) == (self.count is None):
            raise ValueError("needs either density or count, and not both")
        return self


class Inflow(Shape):
    """People who arrive across a line. Those who find the floor full wait there."""

    dimensions: ClassVar = (1,)
    flux: Schedule = Field(
        description="People per metre per second: a number, or `[[time, flux], ...]`, zero outside the table."
    )
    exits: list[str] | None = Field(
        None, min_length=1, description="Names of the exits they use; default all."
    )


class Response(Table):
    """What the gas does to people. Each effect is off unless its key is given."""

    avoidance: NonNegative = Field(0.0, description="α: extra route cost, s/m per unit concentration.")
    slowdown: NonNegative = Field(0.0, description="f: share of the free speed lost at `reference`.")
    reference: PositiveConcentration | None = Field(None, description="Cref, for `slowdown`.")
    critical: PositiveConcentration | None = Field(None, description="Ccrit: people collapse and stay down.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.slowdown and self.reference is None:
            raise KeyProblem("reference", 'is needed with slowdown; add it, such as reference = "1 %"')
        return self


class ContinuumCrowd(Table):
    """Hughes's continuum: a density that follows the quickest route."""

    model: Literal["continuum"] = Field("continuum", description="The crowd model.")
    cell: Positive = Field(0.5, description="Grid size, m.")
    speed_law: Annotated[Literal["weidmann", "sfpe", "linear"], AnyCase] = Field(
        "weidmann", description="Speed against density."
    )
    max_speed: Positive = Field(1.34, le=15, description="Free walking speed, m/s; 1.19 for `sfpe`.")
    max_density: Positive = Field(5.4, le=20, description="Jam density, people/m²; 3.76 for `sfpe`.")
    scheme: Annotated[Literal["godunov", "paper"], AnyCase] = Field(
        "godunov", description="Second-order demand-supply, or the paper's Lax-Friedrichs with Radau IA."
    )
    groups: dict[str, Group] = {}
    inflows: dict[str, Inflow] = {}
    response: Response = Field(default_factory=lambda: Response.model_validate({}))

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, default in zip(("max_speed", "max_density"), LAW_DEFAULTS[self.speed_law], strict=True):
            if key not in self.model_fields_set:
                setattr(self, key, default)
        if not self.groups and not self.inflows:
            raise ValueError("has nobody in it; add a [crowd.groups.NAME] or a [crowd.inflows.NAME]")
        for name, group in self.groups.items():
            if group.density and group.density > self.max_density:
                raise KeyProblem(
                    f"groups.{name}.density",
                    f"{group.density:g} people/m² is above crowd.max_density = {self.max_density:g}",
                )
        return self


CROWD_MODELS: dict[str, type[Table]] = {"continuum": ContinuumCrowd}
