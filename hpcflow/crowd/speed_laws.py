"""Walking speed against density, as a share of the free speed. The formulas are in walking.pxd."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.kernels.density import walking_speeds

WEIDMANN_GAMMA = 1.913  # people/m²
SFPE_FREE = 0.85  # of the line's intercept: the speed rises no further below 0.56 people/m²


class SpeedLaw:
    def __init__(self, name: str, max_density: float) -> None:
        self.max_density = max_density
        self.gamma = WEIDMANN_GAMMA if name == "weidmann" else 0.0
        self.intercept = 1 / SFPE_FREE if name == "sfpe" else 1.0
        self.critical_density = self.capacity = 0.0
        densities = np.linspace(0, max_density, 20001)
        flux = densities * self.speed(densities)
        self.critical_density, self.capacity = float(densities[flux.argmax()]), float(flux.max())

    def speed(self, density: Array) -> Array:
        result = np.empty(len(density))
        walking_speeds(self, np.ascontiguousarray(density, float), result)
        return result

    def supply(self, density: Array) -> Array:
        """The flux that a cell can take in, for unit free speed."""
        return np.where(density > self.critical_density, density * self.speed(density), self.capacity)
