"""The same concentration everywhere and always."""

import numpy as np

from hpcflow.case.gas import UniformGas
from hpcflow.coupling import FloorField, Hazard


class UniformHazard(Hazard):
    def __init__(self, gas: UniformGas) -> None:
        self._field = FloorField(np.zeros(1), np.zeros(1), np.full((1, 1), gas.concentration, np.float32))

    def field(self, time: float) -> FloorField:
        return self._field
