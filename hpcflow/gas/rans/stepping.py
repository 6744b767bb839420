"""Chooses each time step."""

import numpy as np

from hpcflow.gas.rans.flow import Flow
from hpcflow.gas.rans.state import Step

MAX_GROWTH = 1.2
FIRST_STEP = 0.2  # of the Courant limit: it is only first order, and a release accelerates from rest
LONGEST_STEP = 2.0  # s, for air that hardly moves


class Clock:
    def __init__(self, flow: Flow, courant: float) -> None:
        self.flow, self.courant = flow, courant
        self.time = 0.0
        self.last_length = 0.0  # 0 restarts the three-level formula

    def tick(self, land_on: float = np.inf) -> None:
        """Takes one step, which does not pass `land_on`."""
        rate = max(self.flow.fastest_rate(), self.flow.leaks.fastest_rate(self.time))
        length = self.courant / max(rate, self.courant / LONGEST_STEP)
        length = min(length, MAX_GROWTH * self.last_length) if self.last_length else FIRST_STEP * length
        left = land_on - self.time
        length = left if left <= length else min(length, left / 2)
        self.flow.leaks.set_step(self.time, self.time + length)
        self.flow.advance(Step(length, length / self.last_length if self.last_length else 0.0))
        self.time, self.last_length = land_on if length == left else self.time + length, length
