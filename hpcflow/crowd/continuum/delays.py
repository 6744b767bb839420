"""People who stand where they are until their delay is over."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.people import Delay, share_started
from hpcflow.crowd.continuum.streams import Stream


class Standing:
    def __init__(self, delay: float | Delay, layers: slice, stream: Stream) -> None:
        self._delay, self.layers, self._stream = delay, layers, stream
        self.share = 1.0  # of those who stood at first
        self._where = (slice(0), slice(0))

    def find(self, people: Array) -> None:
        """Notes the rectangle that they stand in."""
        j, i = np.nonzero(people[:, self.layers].any(axis=1))
        self._where = (slice(j.min(), j.max() + 1), slice(i.min(), i.max() + 1)) if len(j) else self._where

    def release(self, time: float, people: Array) -> None:
        share, (rows, columns) = 1 - share_started(self._delay, time), self._where
        if share < self.share:
            starting = people[rows, self.layers, columns] * (1 - share / self.share)
            people[rows, self.layers, columns] -= starting
            people[rows, self._stream.layers, columns] += starting
            self.share = share
