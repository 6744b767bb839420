"""Who is in a crowd, and what the gas does to them."""

import math
from statistics import NormalDist
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, TypeAdapter, field_validator, model_validator

from hpcflow.case.shapes import Shape
from hpcflow.case.values import (
    AnyCase,
    KeyProblem,
    Level,
    NonNegative,
    Point,
    Positive,
    Schedule,
    Table,
)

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


class People(Shape):
    """The keys of both groups and inflows."""

    exits: list[str] | None = Field(
        None, min_length=1, description="Names of the exits they use; default all."
    )
    max_speed: Positive | None = Field(None, le=15, description="m/s; default `crowd.max_speed`.")
    informed: NonNegative = Field(1.0, le=1, description="Agents only: the share who know the way.")
    direction: Point | None = Field(
        None, description="`multiphase` only: a fixed `[dx, dy]` in place of a route."
    )

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        if self.direction == (0, 0):
            raise KeyProblem("direction", "must point somewhere")
        return self


class Group(People):
    """People on the floor at time 0, spread evenly over the walkable part of a shape, or placed one by one."""

    density: NonNegative | None = Field(None, description="People per m². Give this or `count`.")
    count: NonNegative | None = Field(None, description="People.")
    positions: list[Point] | None = Field(
        None, min_length=1, description="`[[x, y], ...]`, in place of all the above."
    )
    delay: NonNegative | Delay = Field(0.0, description="Before they start to move: seconds, or a spread.")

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


class Inflow(People):
    """People who arrive across a line. Those who find the floor full wait there."""

    dimensions: ClassVar = (1,)
    flux: Schedule = Field(
        description="People per metre per second: a number, or `[[time, flux], ...]`, zero outside the table."
    )


class ToxicLoad(Table):
    """People are incapacitated when their own ∫Cⁿ dt reaches a limit."""

    limit: Positive = Field(description="ppmⁿ·min; (g/m³)ⁿ·min for smoke with no `substance`.")
    exponent: Positive | None = Field(
        None, le=6, description="n. Without it, that of the substance's probit."
    )


class Response(Table):
    """What the gas does to people. Each effect is off unless its key is given."""

    avoidance: NonNegative = Field(0.0, description="α: extra route cost, s/m per unit concentration.")
    slowdown: NonNegative = Field(0.0, description="f: share of the free speed lost at `reference`.")
    reference: Level | None = Field(None, description="Cref, for `slowdown`.")
    critical: Level | None = Field(None, description="Ccrit: people collapse and stay down.")
    toxic_load: ToxicLoad | None = None
    smoke_speed: Annotated[Literal["jin", "frantzich-nilsson"], AnyCase] | None = Field(
        None, description="Walking speed against the extinction of smoke."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.slowdown and self.reference is None:
            raise KeyProblem("reference", 'is needed with slowdown; add it, such as reference = "1 %"')
        return self
