"""What the weather does to keep the wind as it is at the inlet.

The air above drives the surface layer, and the ground heats or cools it. Neither is solved for. Instead each
layer gets the force, the buoyant production and the change to Cε2 that make the inlet profile a steady
solution of our discrete equations over empty ground. The last two weaken with the local turbulence, but do
not grow with it: in a wake the model must keep its own constants.
"""

from dataclasses import dataclass

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.domain import Domain, Z
from hpcflow.gas.rans.layout import REAL
from hpcflow.gas.rans.physics import AIR_VISCOSITY, C_MU, KAPPA, SIGMA_EPSILON, SIGMA_K
from hpcflow.kernels.turbulence import DISSIPATION_CONSTANTS, smooth_wall_logarithm
from hpcflow.parallel.blocks import GHOST


@dataclass(frozen=True)
class Upkeep:
    """By layer, ghosts included."""

    force: Array  # (3, layers), m/s²
    stirring: Array  # production of k over νt, 1/s²; negative when stable
    decay: Array  # Cε2
    eddy: Array  # νt of the wind
    destruction: Array  # its ε²/k


def upkeep_of(domain: Domain) -> Upkeep:
    wind, z, widths = domain.wind, domain.grid.centres(Z), np.diff(domain.grid.edges[Z])
    first, second, third = DISSIPATION_CONSTANTS
    if not wind.is_kept_up or len(z) < 2:
        return _padded(
            np.zeros((3, len(z))), np.zeros(len(z)), np.full(len(z), second), *np.zeros((2, len(z)))
        )
    speed, energy, dissipation = np.hypot(*wind.velocity[:2]), wind.energy, wind.dissipation.copy()
    roughness, scale = domain.sides[Z, False].roughness, np.sqrt(np.sqrt(C_MU) * energy[0])
    dissipation[0] = scale**3 / (KAPPA * (z[0] + roughness))
    eddy = C_MU * energy**2 / dissipation
    between = 0.5 * (eddy[1:] + eddy[:-1])

    def diffusion(values: Array, prandtl: float, at_ground: float = 0) -> Array:
        flux = (AIR_VISCOSITY + between / prandtl) * np.diff(values) / np.diff(z)
        return np.diff([at_ground, *flux, 0]) / widths

    logarithm = min(max(np.log1p(z[0] / roughness), 1), smooth_wall_logarithm(scale * z[0] / AIR_VISCOSITY))
    wall_stress = max(KAPPA * scale / logarithm, AIR_VISCOSITY / z[0]) * speed[0]
    slopes = np.array([0, *(np.diff(speed) / np.diff(z)), 0])
    weights = np.array([eddy[0], *between, eddy[-1]])
    shear = (weights * slopes)[1:] + (weights * slopes)[:-1]
    production = eddy * (shear / (weights[1:] + weights[:-1])) ** 2
    production[0] = wall_stress * scale / (KAPPA * (z[0] + roughness))

    buoyancy = dissipation - production - diffusion(energy, SIGMA_K)
    gain = (first * production + third * buoyancy) * dissipation / energy + diffusion(
        dissipation, SIGMA_EPSILON
    )
    force = -diffusion(speed, 1, wall_stress) * wind.velocity / speed
    destruction = dissipation**2 / energy
    return _padded(force, buoyancy / eddy, np.clip(gain / destruction, 0.1, 10), eddy, destruction)


def _padded(*profiles: Array) -> Upkeep:
    return Upkeep(
        *(
            np.pad(values, [(0, 0)] * (values.ndim - 1) + [(GHOST, GHOST)], "edge").astype(REAL)
            for values in profiles
        )
    )
