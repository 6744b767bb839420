"""Where gas and crowd meet. Any hazard works with any crowd, and nothing flows back from crowd to gas.

Every method but `Hazard.field` is collective: all ranks call it together.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.fields import Frame, Tracks
from hpcflow.parallel.blocks import Block

NOBODY = 1e-3  # people
CROWDED = 4.0  # people/m²

Bounds = tuple[float, float, float, float]  # west, south, east, north
EVERYWHERE: Bounds = (-np.inf, -np.inf, np.inf, np.inf)


@dataclass(frozen=True)
class FloorField:
    """Concentration at breathing height: bilinear between the points of a grid, and constant beyond it."""

    x: Array
    y: Array
    values: Array  # [y, x], single precision
    corner: tuple[int, int] = (0, 0)  # their first row and column, if they cover only a part of the grid

    def positions(self, x: Array, y: Array) -> tuple[Array, Array]:
        """As fractional row and column numbers of `values`."""
        rows, columns = (
            np.clip(np.interp(at, line, np.arange(len(line))) - first, 0, count - 1)
            for at, line, first, count in zip(
                (y, x), (self.y, self.x), self.corner, self.values.shape, strict=True
            )
        )
        return rows, columns

    def at(self, x: Array, y: Array) -> Array:
        rows, columns = self.positions(x, y)
        j, i = rows.astype(np.intp), columns.astype(np.intp)
        north, east = np.minimum(j + 1, self.values.shape[0] - 1), np.minimum(i + 1, self.values.shape[1] - 1)
        low, high = (
            self.values[row, i] + (columns - i) * (self.values[row, east] - self.values[row, i])
            for row in (j, north)
        )
        return low + (rows - j) * (high - low)


class Model:
    """What every hazard and every crowd gives the summary and the checkpoints."""

    cells = 0
    steps = 0

    def effort(self) -> dict[str, float]:
        """Counts of solver work, such as iterations."""
        return {}

    def arrays(self) -> dict[str, tuple[Block, Array]]:
        """The state that is spread over the ranks, as views with their ghosts. A restart fills them in place."""
        return {}

    def record(self) -> dict[str, Any]:
        """The rest of the state, as JSON could hold it. Only the root's is stored."""
        return {}

    def restore(self, record: dict[str, Any]) -> None:
        """Called once the arrays are filled."""


class Hazard(Model, ABC):
    """Gives the concentration at breathing height at any time.

    `prepare` and `advance` yield a few words, perhaps none, wherever their work could be checkpointed.
    After a restart they are called again, and go on from there.
    """

    def prepare(self) -> Iterator[str]:
        """Whatever must happen before time 0."""
        return iter(())

    def advance(self, time: float) -> Iterator[str]:
        """Makes the times from the last call up to `time` available."""
        return iter(())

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

    def bounds(self) -> Bounds | None:
        """Where this rank reads the hazard's field, if at all. It need be given no more."""
        return EVERYWHERE

    @abstractmethod
    def counts(self) -> Counts: ...

    @abstractmethod
    def outcomes(self) -> dict[str, Any]:
        """For the summary: expected fatalities and the numbers past each AEGL, None if unknown, and any more."""

    @abstractmethod
    def head_count(self, time: float) -> float:
        """Everyone who is placed, or arrives by `time`."""

    @abstractmethod
    def frame(self) -> Frame: ...

    @abstractmethod
    def maps(self) -> Frame:
        """Fields that sum up the run so far."""

    def new_tracks(self) -> Tracks | None:
        """Of a crowd of agents, on the root alone: the frames made since the last call."""
        return None

    def roll(self) -> dict[str, list]:
        """Of a crowd of agents, on the root alone: the columns of a table of each person's fate."""
        return {}
