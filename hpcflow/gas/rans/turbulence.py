"""Eqs 10-13: k, ε, and the stresses and gas fluxes that follow from them."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.boundaries import Boundaries
from hpcflow.gas.rans.canopy import Canopy
from hpcflow.gas.rans.mesh import REAL
from hpcflow.gas.rans.physics import GRAVITY, SIGMA_EPSILON, SIGMA_K, Physics
from hpcflow.gas.rans.state import State, Step, Variable
from hpcflow.gas.rans.transport import Transport
from hpcflow.gas.rans.upkeep import upkeep_of
from hpcflow.gas.rans.walls import Walls
from hpcflow.kernels import turbulence as kernels
from hpcflow.kernels.transport import correct

SLACK = 5.0  # on the solver tolerance: the error of the explicit sources is larger
MAX_EDDY_VISCOSITY = 1e3  # m²/s, far above any in the surface layer


class Turbulence:
    """In laminar flow this gives the molecular viscosity and wall friction, and nothing else."""

    def __init__(self, state: State, physics: Physics, boundaries: Boundaries, transport: Transport) -> None:
        self.mesh = mesh = boundaries.mesh
        self.state, self.physics, self.boundaries, self.transport = state, physics, boundaries, transport
        self.walls, self.upkeep = Walls(mesh), upkeep_of(mesh.domain)
        self._decay_by_row = np.tile(self.upkeep.decay, mesh.shape[0])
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
            physics.excess, GRAVITY if physics.buoyant_turbulence else 0, physics.generalised_flux, self.upkeep.stirring,
            self.production, self.buoyancy, self.spreading, self.cross_flux,
        )  # fmt: skip
        kernels.wall_production(
            self.mesh, self.walls, state.velocity.new, concentration, physics.excess, energy, self.friction,
            self.production,
        )  # fmt: skip

    def _update_viscosity(self, concentration: Array) -> None:
        physics, energy, dissipation = self.physics, self.state.energy.new, self.state.dissipation.new
        if physics.turbulent:
            kernels.eddy_viscosity(energy, dissipation, MAX_EDDY_VISCOSITY, self.eddy)
        kernels.mix(concentration, physics.excess, self.eddy, 1, physics.viscosity, self.state.viscosity)
        kernels.wall_friction(
            self.walls, concentration, physics.excess, energy if physics.turbulent else None, physics.viscosity,
            self.friction,
        )  # fmt: skip

    def solve(self, step: Step, canopy: Canopy) -> None:
        if not self.physics.turbulent:
            return
        state, transport = self.state, self.transport
        energy, dissipation = state.energy.new, state.dissipation.new
        mixture = (self.mesh.fluid, state.concentration.new, self.physics.excess, state.inertia)
        sources = (self.production, self.buoyancy)

        self._start_equation(state.energy, step, SIGMA_K)
        kernels.energy_terms(*mixture, energy, dissipation, *sources, transport.gain, transport.loss)
        canopy.add_energy_terms(transport.gain, transport.loss)
        self._improve(energy)
        self.boundaries.fill_scalar(energy, state.velocity.new, self.boundaries.wind_energy)

        self._start_equation(state.dissipation, step, SIGMA_EPSILON)
        kernels.dissipation_terms(
            *mixture,
            energy,
            dissipation,
            self.eddy,
            *sources,
            self._decay_by_row,
            transport.gain,
            transport.loss,
        )
        canopy.add_dissipation_terms(energy, dissipation, transport.gain, transport.loss)
        kernels.wall_dissipation(self.walls, energy, dissipation)
        self.mesh.exchange(dissipation)
        transport.loss[self.walls.cell] = 0
        self._improve(dissipation)
        self.boundaries.fill_scalar(dissipation, state.velocity.new, self.boundaries.wind_dissipation)

        self._update_viscosity(state.concentration.new)

    def _improve(self, guess: Array) -> None:
        correct(self.mesh, self.transport.correction(guess, self.state.mass_flux, slack=SLACK), guess, True)

    def _start_equation(self, variable: Variable, step: Step, prandtl: float) -> None:
        transport = self.transport
        variable.extrapolate(step.memory, transport.gain)
        kernels.face_terms(
            self.mesh,
            self.state.viscosity,
            self.physics.viscosity,
            prandtl,
            transport.diffusivity,
            transport.flux,
        )
