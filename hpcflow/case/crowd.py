"""The [crowd] table."""

import math
from statistics import NormalDist
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, TypeAdapter, field_validator, model_validator

from hpcflow.case.shapes import Shape
from hpcflow.case.values import (
    AnyCase,
    KeyProblem,
    NonNegative,
    Point,
    Positive,
    PositiveConcentration,
    Schedule,
    Table,
)

# Free speed (m/s) and jam density (people/m²) of each speed law.
LAW_DEFAULTS = {"weidmann": (1.34, 5.4), "sfpe": (1.19, 1 / 0.266), "linear": (1.34, 5.4)}
SECONDS = TypeAdapter(NonNegative)


class Delay(Table):
    """A spread of delays, written `delay = { uniform = [10, 60] }`."""

    uniform: tuple[NonNegative, NonNegative] | None = Field(None, description="`[shortest, longest]`, s.")
    lognormal: tuple[Positive, Positive] | None = Field(
        None, description="`[median in s, σ of the logarithm]`."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.uniform is None) == (self.lognormal is None):
            raise ValueError("needs either uniform or lognormal, and not both")
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise KeyProblem("uniform", "must be [shortest, longest]")
        return self


def share_started(delay: float | Delay, time: float) -> float:
    if isinstance(delay, Delay) and delay.lognormal:
        median, sigma = delay.lognormal
        return NormalDist(math.log(median), sigma).cdf(math.log(max(time, 1e-30)))
    first, last = (delay.uniform or (0, 0)) if isinstance(delay, Delay) else (delay, delay)
    return 1.0 if time >= last else max(time - first, 0) / (last - first or 1)


class Group(Shape):
    """People on the floor at time 0, spread evenly over the walkable part of a shape, or placed one by one."""

    density: NonNegative | None = Field(None, description="People per m². Give this or `count`.")
    count: NonNegative | None = Field(None, description="People.")
    positions: list[Point] | None = Field(
        None, min_length=1, description="`[[x, y], ...]`, in place of all the above."
    )
    delay: NonNegative | Delay = Field(0.0, description="Before they start to move: seconds, or a spread.")
    exits: list[str] | None = Field(
        None, min_length=1, description="Names of the exits they use; default all."
    )
    max_speed: Positive | None = Field(None, le=15, description="m/s; default `crowd.max_speed`.")

    @field_validator("delay", mode="before")
    @classmethod
    def _choose_kind(cls, delay: object) -> object:
        return Delay.model_validate(delay) if isinstance(delay, dict) else SECONDS.validate_python(delay)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.positions and (self.density, self.count) != (None, None):
            raise ValueError("has one person at each of its positions; remove density or count")
        if not self.positions and (self.density is None) == (self.count is None):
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
    max_speed: Positive | None = Field(None, le=15, description="m/s; default `crowd.max_speed`.")


class ToxicLoad(Table):
    """People are incapacitated when their own ∫Cⁿ dt reaches a limit."""

    limit: Positive = Field(description="ppmⁿ·min.")
    exponent: Positive | None = Field(
        None, le=6, description="n. Without it, that of the substance's probit."
    )


class Response(Table):
    """What the gas does to people. Each effect is off unless its key is given."""

    avoidance: NonNegative = Field(0.0, description="α: extra route cost, s/m per unit concentration.")
    slowdown: NonNegative = Field(0.0, description="f: share of the free speed lost at `reference`.")
    reference: PositiveConcentration | None = Field(None, description="Cref, for `slowdown`.")
    critical: PositiveConcentration | None = Field(None, description="Ccrit: people collapse and stay down.")
    toxic_load: ToxicLoad | None = None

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
