"""What the gas does to people (eqs 14-16)."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.gas import Gas
from hpcflow.case.people import Response
from hpcflow.coupling import FloorField
from hpcflow.kernels import exposure as kernels

# The share of the free speed lost for each 1/m of extinction, and the share that is always left.
SMOKE_SPEEDS = {"jin": (0.9 / 1.1, 0.2 / 1.1), "frantzich-nilsson": (0.057 / 0.706, 0.1), None: (0.0, 1.0)}


class Effects:
    def __init__(self, response: Response, gas: Gas | None) -> None:
        self.avoidance, self.critical = response.avoidance, response.critical or np.inf
        self.slowing = response.slowdown / response.reference if response.reference else 0.0
        self.extinction = gas.smoke_extinction if gas else 0.0
        per_extinction, self.slowest_in_smoke = SMOKE_SPEEDS[response.smoke_speed]
        self.smoke_slowing = per_extinction * self.extinction
        self.matter = bool(self.avoidance or self.slowing or self.smoke_slowing or response.critical)


class Exposure:
    """The gas and the pace that it allows, at the points of a grid."""

    def __init__(self, x: Array, y: Array, effects: Effects) -> None:
        self._x, self._y, self.effects = x, y, effects
        self.gas = np.zeros((len(y), len(x)), np.float32)
        self.pace = np.ones((len(y), len(x)), np.float32)
        self._positions: tuple[Array, Array] | None = None

    def positions_in(self, field: FloorField) -> tuple[Array, Array]:
        """Our rows and columns, as fractional row and column numbers of the field."""
        if self._positions is None:  # a hazard keeps its grid
            self._positions = field.positions(self._x, self._y)
        return self._positions

    def update(self, field: FloorField, spans: Array) -> None:
        kernels.expose(field.values, *self.positions_in(field), self.effects, spans, self.gas, self.pace)

    def collapse(self, people: Array, fallen: Array, fallen_loads: Array, spans: Array) -> None:
        if self.effects.critical < np.inf:
            kernels.collapse(self.gas, self.effects.critical, spans, people, fallen, fallen_loads)
