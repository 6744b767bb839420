"""One record for each person, kept sorted by place for the kernels (see cython_ext/include/agents.pxd)."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import AgentCrowd
from hpcflow.crowd.agents.plan import Plan
from hpcflow.crowd.speed_laws import SpeedLaw
from hpcflow.kernels import neighbours as kernels

MOVING, STANDING, FALLEN, WAITING, OUT = range(5)
_FIELDS: list[tuple] = [
    *((name, float) for name in ("x", "y", "vx", "vy", "start", "ended", "dose")),
    ("loads", float, 3),
    *((name, np.float32) for name in ("ex", "ey", "free", "pace", "ease", "speed", "sight", "stuck", "peak")),
    *((name, np.float32) for name in ("flock_x", "flock_y", "flock_rate")),
    *((name, np.intc) for name in ("id", "group", "route", "exit", "state", "informed")),
    *((name, np.intc) for name in ("sees_exit", "heading", "hand", "dodge")),
]
PERSON = np.dtype(_FIELDS)


class People:
    """`everyone` is those on the floor, and then those who wait at an inflow."""

    def __init__(self, plan: Plan, settings: AgentCrowd, everyone: Array) -> None:
        self.plan, self.settings, self.everyone = plan, settings, everyone
        self.law = SpeedLaw(settings.speed_law, settings.max_density)
        self.firsts = np.zeros(np.prod(plan.bins) + 4, np.intc)
        self._spare, self._pairs = np.empty(0, PERSON), np.empty(1, np.intc)
        self.sort()

    def sort(self) -> Array:
        """Returns those who are out, and forgets them."""
        unsorted = self.everyone
        result = (
            self._spare[: len(unsorted)] if len(self._spare) >= len(unsorted) else np.empty_like(unsorted)
        )
        kernels.sort(self.plan, unsorted, result, self.firsts)
        placed, present = self.firsts[-4:-2]
        self._spare, self.everyone = unsorted, result[:present]
        self.on_floor, self.waiting = result[:placed], result[placed:present]
        return result[present:].copy()

    def look_around(self, touching: float, creep: float) -> tuple[Array, Array]:
        """Sets the speed that each wants, at least `creep` of the free speed: even a jam presses on.

        Returns where each one's list of neighbours starts, and those lists.
        """
        starts = np.empty(len(self.on_floor) + 1, np.intc)
        while (
            needed := kernels.look_around(self, self.on_floor, touching, creep, starts, self._pairs)
        ) > len(self._pairs):
            self._pairs = np.empty(2 * needed, np.intc)
        return starts, self._pairs
