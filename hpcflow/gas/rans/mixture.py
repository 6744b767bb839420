"""The equivalent dense gas that the solver carries in place of a cold or a hot one.

Ideal gases of equal molar heat capacity keep their volume when they mix. So the moles of gas in a volume,
q in units of ambient air's, are conserved, and the moles of everything are 1 + chill × q. Density is then
linear in q, and the mole fraction is q / (1 + chill × q). The solver carries C = q / densest.
"""

from dataclasses import dataclass
from typing import TypeVar

from hpcflow.arrays import Array
from hpcflow.case.gas import RansGas, Release
from hpcflow.case.substances import AIR_MOLAR_MASS

Value = TypeVar("Value", float, Array)


@dataclass(frozen=True)
class Mixture:
    air_temperature: float
    chill: float
    densest: float
    density_ratio: float  # where C = 1
    pure_density: float  # kg/m³ of the gas at the air's temperature and pressure

    @classmethod
    def of(cls, gas: RansGas) -> "Mixture":
        releases = gas.releases.values()
        chill = next((release.chill(gas.temperature) for release in releases), 0.0)
        densest = max(_moles(release, gas.temperature) for release in releases) if chill else 1.0
        weight = gas.molar_mass / AIR_MOLAR_MASS
        density = gas.moles_per_volume * gas.molar_mass / 1000
        return cls(gas.temperature, chill, densest, 1 + densest * (chill + weight - 1), density)

    def carried(self, release: Release) -> float:
        """C of what comes out of a release."""
        return _moles(release, self.air_temperature) / self.densest

    def mole_fraction(self, carried: Value) -> Value:
        return carried * self.densest / (1 + self.chill * self.densest * carried) if self.chill else carried


def _moles(release: Release, air_temperature: float) -> float:
    return release.concentration * air_temperature / (release.temperature or air_temperature)
