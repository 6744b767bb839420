"""Slices at breathing height, read between their times. A live run and its replay both go through this."""

from bisect import bisect_left

import numpy as np

from hpcflow.arrays import Array, packed, unpacked
from hpcflow.coupling import FloorField


class Slices:
    def __init__(self, x: Array, y: Array, air: Array) -> None:
        self.x, self.y = x, y
        self.times: list[float] = []
        self.values: list[Array] = []
        self._walls, self._beside, self._weights = _air_beside_walls(air > 0)

    def append(self, time: float, values: Array) -> None:
        # Solid cells take the value of the air beside them, or people along a wall would breathe too little.
        values = values.astype(np.float32)
        values.flat[self._walls] = (values.flat[self._beside] * self._weights).sum(axis=0)
        self.times.append(time)
        self.values.append(values)

    def record(self) -> list[tuple[float, str]]:
        return list(zip(self.times, map(packed, self.values), strict=True))

    def restore(self, record: list[tuple[float, str]]) -> None:
        for time, values in record:
            self.append(time, unpacked(values))

    def forget_before(self, time: float) -> None:
        unused = max(bisect_left(self.times, time) - 1, 0)
        del self.times[:unused], self.values[:unused]

    def at(self, time: float) -> FloorField:
        later = min(bisect_left(self.times, time), len(self.times) - 1)
        values = self.values[later]
        if later and time < self.times[later]:
            back = (self.times[later] - time) / (self.times[later] - self.times[later - 1])
            values = values + np.float32(back) * (self.values[later - 1] - values)
        return FloorField(self.x, self.y, values)


def _air_beside_walls(air: Array) -> tuple[Array, Array, Array]:
    j, i = np.nonzero(~air)
    beside = np.array(
        [
            np.ravel_multi_index((j + dj, i + di), air.shape, mode="clip")
            for dj in (-1, 0, 1)
            for di in (-1, 0, 1)
        ]
    )
    is_air = air.flat[beside]
    touches = is_air.any(axis=0)
    return beside[4, touches], beside[:, touches], is_air[:, touches] / is_air[:, touches].sum(axis=0)
