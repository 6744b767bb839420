"""Eqs 10-13: k, ε, and the stresses and gas fluxes that follow from them."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.boundaries import Boundaries
from hpcflow.gas.rans.canopy import Canopy
from hpcflow.gas.rans.layout import REAL
from hpcflow.gas.rans.physics import GRAVITY, SIGMA_EPSILON, SIGMA_K, Physics
from hpcflow.gas.rans.state import State, Step, Variable
from hpcflow.gas.rans.transport import FEWEST_SWEEPS, Extras, Transport
from hpcflow.gas.rans.upkeep import upkeep_of
from hpcflow.gas.rans.walls import Walls
from hpcflow.kernels import turbulence as kernels
from hpcflow.kernels.levels import correct_positive

SLACK = 5.0  # on the solver tolerance: the error of the explicit sources is larger
MAX_EDDY_VISCOSITY = 1e3  # m²/s, far above any in the surface layer


class Turbulence:
    """In laminar flow this gives the molecular viscosity and wall friction, and nothing else."""

    def __init__(self, state: State, physics: Physics, boundaries: Boundaries, transport: Transport) -> None:
        self.mesh = mesh = boundaries.mesh
        self.state, self.physics, self.boundaries, self.transport = state, physics, boundaries, transport
        self.walls, self.upkeep = Walls(mesh), upkeep_of(mesh.domain)
        self.friction = np.zeros(len(self.walls.cell), REAL)
        self.eddy, self.production, self.buoyancy = mesh.field(3)
        self.spreading, self.cross_flux = mesh.field(3), mesh.field(3)

    def prepare(self, concentration: Array) -> None:
        """Production and gas diffusivity, from the guessed velocity, k and ε."""
        state, physics, energy = self.state, self.physics, self.state.energy.new
        self._update_viscosity(concentration)
        if not physics.turbulent:
            return
        kernels.closure(
            self.mesh, state.velocity.new, concentration, energy, self.eddy,
            physics.excess, GRAVITY if physics.buoyant_turbulence else 0, physics.generalised_flux, self.upkeep,
            self.production, self.buoyancy, self.spreading, self.cross_flux,
        )  # fmt: skip
        kernels.wall_production(
            self.mesh, self.walls, state.velocity.new, concentration, physics.excess, energy, self.friction,
            self.production,
        )  # fmt: skip

    def _update_viscosity(self, concentration: Array) -> None:
        physics, energy, dissipation = self.physics, self.state.energy.new, self.state.dissipation.new
        kernels.find_viscosity(
            energy, dissipation, MAX_EDDY_VISCOSITY * physics.turbulent, concentration, physics.excess, physics.viscosity,
            self.eddy, self.state.viscosity,
        )  # fmt: skip
        kernels.wall_friction(
            self.walls, concentration, physics.excess, energy if physics.turbulent else None, physics.viscosity,
            self.friction,
        )  # fmt: skip

    def solve(self, step: Step, canopy: Canopy) -> None:
        if not self.physics.turbulent:
            return
        state, fill = self.state, self.boundaries.fill_scalar
        energy, dissipation = state.energy.new, state.dissipation.new
        self._improve(state.energy, SIGMA_K, step, canopy.energy_terms())
        fill(energy, state.velocity.new, self.boundaries.wind_energy)

        kernels.wall_dissipation(self.walls, energy, dissipation)
        self.mesh.exchange(dissipation)
        self._improve(
            state.dissipation,
            SIGMA_EPSILON,
            step,
            canopy.dissipation_terms(energy, dissipation),
            self.walls.held,
        )
        fill(dissipation, state.velocity.new, self.boundaries.wind_dissipation)
        self._update_viscosity(state.concentration.new)

    def _improve(self, variable: Variable, prandtl: float, step: Step, *extras: Extras) -> None:
        kernels.assemble_turbulence(self, variable, prandtl, step.memory, extras)
        correct_positive(self.mesh, self.transport.correction(SLACK, FEWEST_SWEEPS), variable.new)
