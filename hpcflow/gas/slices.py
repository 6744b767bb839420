"""Slices at breathing height, read between their times. A live run and its replay both go through this."""

from bisect import bisect_left

import numpy as np

from hpcflow.arrays import Array, packed, unpacked
from hpcflow.coupling import Bounds, FloorField
from hpcflow.fields import WHOLE, Patch


def patch_for(bounds: Bounds | None, x: Array, y: Array) -> Patch:
    """The cells that readings within `bounds` lie between, and one more all round for those that are solid."""
    if bounds is None:
        return slice(0, 0), slice(0, 0)
    rows, columns = (
        slice(max(bisect_left(line, low) - 2, 0), min(bisect_left(line, high) + 2, len(line)))
        for line, low, high in ((y, *bounds[1::2]), (x, *bounds[::2]))
    )
    return rows, columns


class Slices:
    def __init__(self, x: Array, y: Array, air: Array, patch: Patch = WHOLE) -> None:
        """`air` and the slices cover only the `patch` of the grid."""
        self.x, self.y, self._corner = x, y, (patch[0].start or 0, patch[1].start or 0)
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
        return FloorField(self.x, self.y, values, self._corner)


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
