"""The kinds of value that keys take, and the base of every table."""

import math
import re
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, Strict

LARGEST = 1e18


def _within_reason(value: Any) -> Any:
    """Not `le` and `ge`, which would replace those of the keys."""
    if isinstance(value, int | float) and LARGEST < abs(value) < math.inf:
        raise ValueError(f"must be between {-LARGEST:g} and {LARGEST:g}")
    return value


Number = Annotated[float, Strict(), Field(allow_inf_nan=False), BeforeValidator(_within_reason)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Integer = Annotated[int, Strict()]
Switch = Annotated[bool, Strict()]
Point = tuple[Number, Number]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class KeyProblem(ValueError):
    """Raised by a table's validator to blame one of its keys, which may be dotted."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def _parse_concentration(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    match = re.fullmatch(r"\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(%|ppm|ppb)\s*", value.lower())
    if not match or match[1].count(".") > 1:
        raise ValueError(f'cannot read "{value}"; write a volume fraction such as 0.05, "5 %" or "250 ppm"')
    return float(match[1]) / {"%": 1e2, "ppm": 1e6, "ppb": 1e9}[match[2]]


def at_most_pure(value: float) -> float:
    if value > 1:
        raise ValueError(f'a volume fraction cannot exceed 1; write "{value:g} %" or "{value:g} ppm"')
    return value


# In the gas model's own unit, which only the whole case knows:
Concentration = Annotated[NonNegative, BeforeValidator(_parse_concentration)]
Level = Annotated[Positive, BeforeValidator(_parse_concentration)]
VolumeFraction = Annotated[Level, AfterValidator(at_most_pure)]


def _check_schedule(value: Any) -> Any:
    def is_amount(item: Any) -> bool:
        return isinstance(item, int | float) and not isinstance(item, bool) and 0 <= item <= LARGEST

    if is_amount(value):
        return value
    rows = value if isinstance(value, list | tuple) else []
    if len(rows) < 2 or not all(
        isinstance(row, list | tuple) and len(row) == 2 and all(map(is_amount, row)) for row in rows
    ):
        raise ValueError("must be a number, or two or more [time, value] pairs, none of them negative")
    if any(later[0] < earlier[0] for earlier, later in zip(rows, rows[1:], strict=False)):
        raise ValueError("its times must be in rising order")
    return value


Schedule = Annotated[float | list[tuple[float, float]], BeforeValidator(_check_schedule)]


def schedule_total(schedule: float | list[tuple[float, float]], time: float) -> float:
    """The exact integral from 0 to `time`. A table is linear between its rows and zero outside them."""
    if not isinstance(schedule, list):
        return schedule * max(time, 0.0)
    total = 0.0
    for (start, first), (end, last) in zip(schedule, schedule[1:], strict=False):
        span = min(time, end) - start
        if span > 0:
            total += span * (first + 0.5 * (last - first) * span / (end - start))
    return total


def schedule_end(schedule: float | list[tuple[float, float]]) -> float:
    """The time after which the value stays zero."""
    if isinstance(schedule, list):
        return schedule[-1][0]
    return np.inf if schedule else 0.0


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


AnyCase = BeforeValidator(_lower_case)
