"""What the gas does to each person."""

import numpy as np
import shapely

from hpcflow.arrays import Array
from hpcflow.case.crowd import AgentCrowd
from hpcflow.case.gas import Gas
from hpcflow.coupling import FloorField
from hpcflow.crowd.agents.people import FALLEN
from hpcflow.crowd.agents.plan import Plan
from hpcflow.crowd.dose import Dose
from hpcflow.crowd.response import Effects
from hpcflow.kernels.exposure import set_pace

SIGN = 3.0  # visibility × extinction, for a sign that reflects light


class Harm:
    def __init__(self, crowd: AgentCrowd, gas: Gas | None, plan: Plan) -> None:
        self._crowd, self._plan = crowd, plan
        self.effects, self.dose = Effects(crowd.response, gas), Dose(gas, crowd.response.toxic_load)

    def expose(self, people: Array, field: FloorField | None, time: float, seconds: float) -> None:
        """Sets their pace and sight for the `seconds` from `time`, and lays down those who are overcome."""
        visibility, pace = self._crowd.visibility, np.ones(len(people), np.float32)
        if field:
            gas = np.maximum(
                field.at(people["x"] + self._plan.origin[0], people["y"] + self._plan.origin[1]), 0
            )
            set_pace(gas.astype(np.float32), self.effects, pace)
            self._breathe(people, gas, time, seconds)
            if self.effects.extinction:
                people["sight"] = SIGN / np.maximum(
                    self.effects.extinction * gas, SIGN / self._crowd.max_visibility
                )
        if visibility is not None:
            people["sight"] = (
                np.interp(time, *np.transpose(visibility)) if isinstance(visibility, list) else visibility
            )
        ease = np.ones(len(people))
        for shape, factor in self._plan.zones:
            ease = np.minimum(ease, np.where(shapely.contains_xy(shape, people["x"], people["y"]), factor, 1))
        people["pace"], people["ease"] = pace, ease

    def _breathe(self, people: Array, gas: Array, time: float, seconds: float) -> None:
        people["dose"] += gas * seconds
        people["peak"] = np.maximum(people["peak"], gas)
        for column, exponent in enumerate(self.dose.exponents):
            people["loads"][:, column] += (self.dose.unit * gas) ** exponent * (seconds / 60)
        overcome = gas >= self.effects.critical
        if limit := self._crowd.response.toxic_load:
            overcome |= people["loads"][:, 0] >= limit.limit
        falling = np.flatnonzero(overcome & (people["state"] != FALLEN))
        for name, value in (("state", FALLEN), ("ended", time + seconds), ("vx", 0), ("vy", 0)):
            people[name][falling] = value

    def harms(self, people: Array, time: float) -> Array:
        return self.dose.harms(
            np.column_stack([np.ones(len(people)), people["loads"][:, : len(self.dose.exponents)]]), time
        )
