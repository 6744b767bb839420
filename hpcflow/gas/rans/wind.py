"""The approaching wind: its speed and turbulence at each height."""

from dataclasses import dataclass

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.gas import Wind
from hpcflow.gas.rans.physics import AIR_VISCOSITY, C_MU, KAPPA

CALM_ENERGY = 1e-6  # m²/s²: k-ε needs a seed of turbulence to grow from


@dataclass(frozen=True)
class WindProfile:
    velocity: Array  # (3, layers)
    energy: Array
    dissipation: Array
    top_stress: tuple[float, float] = (0.0, 0.0)  # what the air above does to keep the profile up, m²/s²

    @property
    def top_speed(self) -> float:
        return float(np.hypot(*self.velocity[:2]).max())


def heading(direction: float) -> Array:
    """The unit vector along a wind that blows from `direction`; exactly on an axis if it should be."""
    angle = np.radians(direction)
    return np.round([-np.sin(angle), -np.cos(angle), 0.0], 12) + 0.0


def calm(z: Array) -> WindProfile:
    energy = np.full(len(z), CALM_ENERGY)
    return WindProfile(np.zeros((3, len(z))), energy, C_MU * energy**2 / AIR_VISCOSITY)


def wind_profile(wind: Wind | None, z: Array) -> WindProfile:
    if wind is None or wind.speed == 0:
        return calm(z)
    along = heading(wind.direction)
    if wind.profile == "power":
        return _power_law(wind, z, along)
    # Richards and Hoxey's equilibrium surface layer.
    friction = KAPPA * wind.speed / np.log1p(wind.height / wind.roughness)
    return WindProfile(
        np.outer(along, friction / KAPPA * np.log1p(z / wind.roughness)),
        np.full(len(z), friction**2 / np.sqrt(C_MU)),
        friction**3 / (KAPPA * (z + wind.roughness)),
        (friction**2 * along[0], friction**2 * along[1]),
    )


def _power_law(wind: Wind, z: Array, along: Array) -> WindProfile:
    assert wind.exponent is not None and wind.intensity
    speed = wind.speed * (z / wind.height) ** wind.exponent
    energy = (wind.intensity * speed) ** 2
    if wind.viscosity_ratio:
        dissipation = C_MU * energy**2 / (wind.viscosity_ratio * AIR_VISCOSITY)
    else:
        dissipation = C_MU**0.75 * energy**1.5 / (KAPPA * (z + wind.roughness))
    return WindProfile(np.outer(along, speed), energy, dissipation)
