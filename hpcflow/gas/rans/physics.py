"""The constants and the choices that define a flow."""

from dataclasses import dataclass

GRAVITY = 9.81
KAPPA = 0.41
C_MU = 0.09
SIGMA_K, SIGMA_EPSILON = 1.0, 1.3
AIR_VISCOSITY = 1.5e-5  # m²/s
GAS_DIFFUSIVITY = 1.5e-5  # m²/s; it matters only in laminar flow


@dataclass(frozen=True)
class Physics:
    density_ratio: float = 1.0
    turbulent: bool = True
    buoyant_turbulence: bool = True
    generalised_flux: bool = True
    viscosity: float = AIR_VISCOSITY
    diffusivity: float = GAS_DIFFUSIVITY

    @property
    def excess(self) -> float:
        """ρ / ρair = 1 + excess × C (eq. 8)."""
        return self.density_ratio - 1

    @property
    def buoyancy(self) -> float:
        return GRAVITY * self.excess
