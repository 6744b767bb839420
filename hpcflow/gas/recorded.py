"""Replays the gas of an earlier run."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.coupling import FloorField, Hazard
from hpcflow.gas.slices import Slices

Frames = Iterator[tuple[float, Array]]
Curves = Mapping[str, Array]


class RecordedHazard(Hazard):
    def __init__(
        self,
        slices: Slices,
        frames_from: Callable[[float], Frames],
        sensors: Curves,
        budget: Curves,
        warnings: list[str],
    ) -> None:
        self._slices, self._frames_from, self._reached = slices, frames_from, 0.0
        self._frames: Frames | None = None
        self._sensors, self._budget, self._warnings = sensors, budget, warnings

    def advance(self, time: float) -> Iterator[str]:
        self._slices.forget_before(self._reached)
        self._frames = self._frames or self._frames_from(self._reached)
        while not self._slices.times or self._slices.times[-1] < time:
            self._slices.append(*next(self._frames))
        self._reached = time
        return iter(())

    def record(self) -> dict[str, Any]:
        return {"reached": self._reached}

    def restore(self, record: dict[str, Any]) -> None:
        self._reached = record["reached"]

    def field(self, time: float) -> FloorField:
        return self._slices.at(time)

    def sensors(self, time: float) -> dict[str, float]:
        return _row_at(self._sensors, time)

    def budget(self, time: float) -> dict[str, float]:
        return _row_at(self._budget, time)

    def warnings(self) -> list[str]:
        return self._warnings


def _row_at(curves: Curves, time: float) -> dict[str, float]:
    return {
        name: float(np.interp(time, curves["time_s"], values))
        for name, values in curves.items()
        if name != "time_s"
    }
