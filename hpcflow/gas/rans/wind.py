"""The approaching wind: its speed and turbulence at each height."""

from dataclasses import dataclass

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.gas import Wind
from hpcflow.gas.rans.physics import AIR_VISCOSITY, C_MU, KAPPA

CALM_ENERGY = 1e-6  # m²/s²: k-ε needs a seed of turbulence to grow from
MOST_STABLE = 2.0  # z/L: the similarity functions were measured up to about here, and are held beyond


@dataclass(frozen=True)
class WindProfile:
    velocity: Array  # (3, layers)
    energy: Array
    dissipation: Array
    is_kept_up: bool = False  # by the weather, over the whole domain; see upkeep.py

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
    speed, energy, dissipation = {"log": _surface_layer, "power": _power_law, "table": _table}[wind.profile](
        wind, z
    )
    return WindProfile(np.outer(heading(wind.direction), speed), energy, dissipation, not wind.intensity)


def _log_shape(wind: Wind, z: Array) -> Array:
    """κ u / u*, with the Businger-Dyer functions."""
    neutral, zeta = np.log1p(z / wind.roughness), z / (wind.obukhov_length or np.inf)
    if (wind.obukhov_length or 1) > 0:
        held = MOST_STABLE * np.log(np.maximum(zeta / MOST_STABLE, 1))
        return neutral + 5 * (np.minimum(zeta, MOST_STABLE) + held)
    x = (1 - 16 * zeta) ** 0.25
    return neutral - (np.log((1 + x) ** 2 * (1 + x * x) / 8) - 2 * np.arctan(x) + np.pi / 2)


def _surface_layer(wind: Wind, z: Array) -> tuple[Array, Array, Array]:
    """Monin-Obukhov similarity. When neutral it is Richards and Hoxey's equilibrium layer."""
    assert wind.speed
    friction = KAPPA * wind.speed / _log_shape(wind, np.array(wind.height))
    zeta = np.minimum(z / (wind.obukhov_length or np.inf), MOST_STABLE)
    shear = np.where(zeta > 0, 1 + 5 * zeta, np.abs(1 - 16 * np.minimum(zeta, 0)) ** -0.25)
    loss = shear - zeta  # dissipation is shear plus buoyant production
    energy = friction**2 * np.sqrt(loss / (shear * C_MU))
    return friction / KAPPA * _log_shape(wind, z), energy, friction**3 * loss / (KAPPA * (z + wind.roughness))


def _by_mixing_length(wind: Wind, z: Array, energy: Array) -> Array:
    return C_MU**0.75 * energy**1.5 / (KAPPA * (z + wind.roughness))


def _neutral_energy(wind: Wind, z: Array, speed: Array) -> Array:
    """Of a log layer that has this wind in its lowest cell."""
    friction = KAPPA * speed[0] / np.log1p(z[0] / wind.roughness)
    return np.full(len(z), friction**2 / np.sqrt(C_MU))


def _power_law(wind: Wind, z: Array) -> tuple[Array, Array, Array]:
    assert wind.speed and wind.exponent is not None
    speed = wind.speed * (z / wind.height) ** wind.exponent
    energy = (wind.intensity * speed) ** 2 if wind.intensity else _neutral_energy(wind, z, speed)
    if wind.viscosity_ratio:
        return speed, energy, C_MU * energy**2 / (wind.viscosity_ratio * AIR_VISCOSITY)
    return speed, energy, _by_mixing_length(wind, z, energy)


def _table(wind: Wind, z: Array) -> tuple[Array, Array, Array]:
    """Linear in the logarithm of height, down to nothing at the ground."""
    heights, speeds, *energies = np.array(wind.table).T
    logs, wanted = np.log1p(heights / wind.roughness), np.log1p(z / wind.roughness)
    speed = np.interp(wanted, [0, *logs], [0, *speeds])
    energy = np.interp(z, heights, energies[0]) if energies else _neutral_energy(wind, z, speed)
    return speed, energy, _by_mixing_length(wind, z, energy)
