"""What the gas does to people (eqs 14-16), on the crowd's grid."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import Response
from hpcflow.coupling import FloorField
from hpcflow.crowd.ground import Ground
from hpcflow.kernels import exposure as kernels


class Exposure:
    def __init__(self, ground: Ground, response: Response) -> None:
        self._ground = ground
        self.avoidance = response.avoidance
        self.critical = response.critical or np.inf
        self._slowing = response.slowdown / response.reference if response.reference else 0.0
        self.matters = bool(self.avoidance or self._slowing or response.critical)
        self.gas = np.zeros(ground.block.shape, np.float32)
        self.pace = np.ones(ground.block.shape, np.float32)
        self._positions: tuple[Array, Array] | None = None

    def update(self, field: FloorField, spans: Array) -> None:
        if self._positions is None:  # a hazard keeps its grid
            self._positions = (
                np.interp(self._ground.y, field.y, np.arange(len(field.y))),
                np.interp(self._ground.x, field.x, np.arange(len(field.x))),
            )
        kernels.interpolate(field.values, *self._positions, spans, self.gas)
        kernels.set_pace(self.gas, self._slowing, self.critical, spans, self.pace)

    def collapse(self, people: Array, fallen: Array, fallen_loads: Array, spans: Array) -> None:
        if self.critical < np.inf:
            kernels.collapse(self.gas, self.critical, spans, people, fallen, fallen_loads)
