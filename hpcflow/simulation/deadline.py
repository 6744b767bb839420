"""Decides when a run must stop to have its checkpoint on disk before the wall-time limit."""

import math
import os
import time

MARGIN, LONGEST_MARGIN = 0.05, 120.0  # share of the time allowed, and seconds


class Deadline:
    def __init__(self, wall_time: float | None) -> None:
        self._last = now = time.time()
        self._limit = min(
            now + (wall_time or math.inf), float(os.environ.get("SLURM_JOB_END_TIME", math.inf))
        )
        self._margin = min(MARGIN * (self._limit - now), LONGEST_MARGIN)
        self._longest_wait = 0.0

    def is_near(self) -> bool:
        """Allows for the longest wait between two calls so far, twice over: once to work and once to write."""
        now = time.time()
        self._longest_wait, self._last = max(self._longest_wait, now - self._last), now
        return now + 2 * self._longest_wait + self._margin > self._limit
