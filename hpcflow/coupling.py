"""Where gas and crowd meet. Any hazard works with any crowd, and nothing flows back from crowd to gas.

Every method but `Hazard.field` is collective: all ranks call it together.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from hpcflow.arrays import Array
from hpcflow.fields import Frame

NOBODY = 1e-3  # people


@dataclass(frozen=True)
class FloorField:
    """Concentration at breathing height: bilinear between the points of a grid, and constant beyond it."""

    x: Array
    y: Array
    values: Array  # [y, x], single precision


class Model:
    """What the closing line and the summary say of a hazard's or a crowd's work."""

    cells = 0
    steps = 0

    def effort(self) -> dict[str, float]:
        """Counts of solver work, such as iterations."""
        return {}


class Hazard(Model, ABC):
    """Gives the concentration at breathing height at any time."""

    def prepare(self, report: Callable[[str], None]) -> None:
        """Whatever must happen before time 0."""

    def advance(self, time: float) -> None:
        """Makes the times from the last call up to `time` available."""

    @abstractmethod
    def field(self, time: float) -> FloorField: ...

    def new_frames(self) -> list[Frame]:
        """What `field` reads, for the record: the frames made since the last call."""
        return []

    def sensors(self, time: float) -> dict[str, float]:
        return {}

    def budget(self, time: float) -> dict[str, float]:
        return {}

    def volume(self, time: float) -> Frame | None:
        return None

    def software(self) -> dict[str, str]:
        return {}

    def warnings(self) -> list[str]:
        return []


@dataclass(frozen=True)
class Counts:
    total: float  # everyone placed, or arrived so far
    inside: float  # those who can still move, `waiting` included
    incapacitated: float
    waiting: float  # at an inflow, for room on the floor
    by_exit: dict[str, float]
    still_to_come: bool = False

    @property
    def is_over(self) -> bool:
        return self.inside < NOBODY and not self.still_to_come

    @property
    def evacuated(self) -> float:
        return sum(self.by_exit.values())


class Crowd(Model, ABC):
    """Advances to a time through a hazard's field, and reports its counts."""

    @abstractmethod
    def advance(self, time: float, hazard: Hazard | None) -> None: ...

    @abstractmethod
    def counts(self) -> Counts: ...

    @abstractmethod
    def head_count(self, time: float) -> float:
        """Everyone who is placed, or arrives by `time`."""

    @abstractmethod
    def frame(self) -> Frame: ...

    @abstractmethod
    def maps(self) -> Frame:
        """Fields that sum up the run so far."""
