"""Walking speed against density, as a share of the free speed."""

from collections.abc import Callable

import numpy as np

from hpcflow.arrays import Array

INTERVALS = 2048
WEIDMANN_GAMMA = 1.913  # people/m²
SFPE_FREE = 0.85  # of the intercept: the speed does not rise further below 0.56 people/m²

LAWS: dict[str, Callable[[Array, float], Array]] = {
    "linear": lambda density, jam: 1 - density / jam,
    "weidmann": lambda density, jam: -np.expm1(-WEIDMANN_GAMMA * (1 / np.maximum(density, 1e-9) - 1 / jam)),
    "sfpe": lambda density, jam: np.minimum((1 - density / jam) / SFPE_FREE, 1),
}


class SpeedLaw:
    def __init__(self, name: str, max_density: float) -> None:
        densities = np.linspace(0, max_density, INTERVALS + 1)
        self.max_density, self._densities = max_density, densities
        self.table = np.append(np.maximum(LAWS[name](densities, max_density), 0), 0.0)
        flux = densities * self.table[:-1]
        self.critical_density, self.capacity = float(densities[flux.argmax()]), float(flux.max())

    def speed(self, density: Array) -> Array:
        return np.interp(density, self._densities, self.table[:-1])

    def supply(self, density: Array) -> Array:
        """The flux that a cell can take in, for unit free speed."""
        return np.where(density > self.critical_density, density * self.speed(density), self.capacity)
