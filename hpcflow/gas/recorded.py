"""Replays the gas of an earlier run."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from hpcflow.arrays import Array
from hpcflow.coupling import FloorField, Hazard
from hpcflow.gas.slices import Slices

Curves = Mapping[str, Array]


class RecordedHazard(Hazard):
    def __init__(
        self,
        slices: Slices,
        frames: Iterator[tuple[float, Array]],
        sensors: Curves,
        budget: Curves,
        warnings: list[str],
    ) -> None:
        self._slices, self._frames = slices, frames
        self._sensors, self._budget, self._warnings = sensors, budget, warnings

    def prepare(self, report: Callable[[str], None]) -> None:
        self.advance(0.0)

    def advance(self, time: float) -> None:
        self._slices.keep_last_two()
        while not self._slices.times or self._slices.times[-1] < time:
            self._slices.append(*next(self._frames))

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
