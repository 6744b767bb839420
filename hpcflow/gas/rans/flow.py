"""One time step of the whole flow: guess, carry the gas and the turbulence, predict, project."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.errors import RunError
from hpcflow.gas.rans.boundaries import Boundaries
from hpcflow.gas.rans.canopy import Canopy
from hpcflow.gas.rans.concentration import Concentration
from hpcflow.gas.rans.domain import AXES, Domain
from hpcflow.gas.rans.leaks import Leaks
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.gas.rans.momentum import Momentum
from hpcflow.gas.rans.physics import Physics
from hpcflow.gas.rans.pressure import Pressure
from hpcflow.gas.rans.state import State, Step
from hpcflow.gas.rans.transport import ROUGH_SLACK, Transport
from hpcflow.gas.rans.turbulence import Turbulence
from hpcflow.kernels.rates import turnover_rates, wave_frequency
from hpcflow.kernels.turbulence import find_inertia
from hpcflow.parallel.team import Team

PURE_GAS_SLACK = 0.03  # what divergence is left would squeeze pure gas above a fraction of 1
FIRST_PROJECTIONS = 3  # each gains the solver's tolerance, and the first guess is far from divergence-free


class Flow:
    def __init__(self, domain: Domain, physics: Physics, team: Team, outer_iterations: int = 1) -> None:
        self.mesh = mesh = Mesh(domain, team)
        self.physics, self.outer_iterations = physics, outer_iterations
        self.state, self.boundaries, self.canopy = State(mesh), Boundaries(mesh), Canopy(mesh)
        # The solves take turns, so they share their room.
        work, links, vectors = mesh.field(3), mesh.field(3), mesh.zeros(2, mesh.vector_size, dtype=float)
        self.transport = Transport(mesh, work, links, vectors)
        self.pressure = Pressure(self.boundaries, work[0], links, vectors)
        shared = (self.state, physics, self.boundaries, self.transport)
        self.turbulence = Turbulence(*shared)
        self.gas = Concentration(*shared)
        self.momentum = Momentum(*shared)
        self.has_gas, self.leaks = False, Leaks(mesh)
        self.outflow = 0.0  # m³ of gas that has left this block through the sides since it was last read
        self._damping = mesh.field()

    def start_from_wind(self) -> None:
        mesh, state, boundaries = self.mesh, self.state, self.boundaries
        mesh.cube(state.energy.now)[...] = boundaries.wind_energy
        mesh.cube(state.dissipation.now)[...] = boundaries.wind_dissipation
        for axis in AXES:
            mesh.cube(state.velocity.now[axis])[...] = boundaries.wind_velocity[axis] * mesh.cube(
                mesh.open[axis]
            )
        state.inertia.fill(1)
        for _ in range(FIRST_PROJECTIONS):
            self.pressure.project(state.velocity.now, state.pressure, state.inertia, self.leaks)
            self.pressure.change.fill(0)
        state.pressure.fill(0)
        for variable in state.variables:
            variable.forget_history()

    def memory(self) -> dict[str, Array]:
        """The fields that one step hands to the next."""
        state = self.state
        fields = {"pressure": state.pressure, "pressure_change": self.pressure.change} | {
            f"transfer_{axis}": part for axis, part in zip("xyz", self.gas.last_transfer, strict=True)
        }
        for level in ("now", "old"):
            velocity, *scalars = (getattr(variable, level) for variable in state.variables)
            names = ("u", "v", "w", "concentration", "k", "epsilon")
            fields |= {
                f"{name}_{level}": field for name, field in zip(names, (*velocity, *scalars), strict=True)
            }
        return fields

    def add_gas(self, concentration: Array) -> None:
        """The next step must not look back past this: give it a growth of 0."""
        self.has_gas = True
        self.state.concentration.now += concentration
        self.boundaries.fill_scalar(
            self.state.concentration.now, self.state.velocity.now, self.boundaries.clean_air
        )

    def advance(self, step: Step, local_rates: Array | None = None) -> None:
        """`local_rates` give each cell a Step.rate of its own."""
        state = self.state
        for variable in state.variables:
            variable.guess(step)
        self.canopy.update(state.velocity)
        for iteration in range(self.outer_iterations):
            # Extrapolated, the explicit cross terms of the gas flux would be unstable.
            self.turbulence.prepare(state.concentration.new if iteration else state.concentration.now)
            self._iterate(step, local_rates)
        for variable in state.variables:
            variable.accept()
        if self.has_gas:
            self.outflow += self.gas.accept()

    def _iterate(self, step: Step, local_rates: Array | None) -> None:
        state, turbulence = self.state, self.turbulence
        if self.has_gas:
            self.gas.solve(step, turbulence, self.leaks)
        state.mass_flux = self.gas.mass_flux if self.has_gas else state.velocity.new
        density = (state.concentration.new, self.physics.excess, step.rate, local_rates)
        find_inertia(*density, state.inertia)
        turbulence.solve(step, self.canopy)
        damping = self._damping_with_drag(density)
        self.momentum.predict(step, damping, turbulence)
        slack = (
            ROUGH_SLACK if self.transport.is_rough else PURE_GAS_SLACK if self.gas.is_pure_somewhere else 1.0
        )
        self.pressure.project(state.velocity.new, state.pressure, damping, self.leaks, slack)

    def _damping_with_drag(self, density: tuple) -> Array:
        if not self.canopy.exists and not self.leaks.leaks:
            return self.state.inertia
        find_inertia(*density, self._damping)
        self._damping[self.canopy.cells] += self.canopy.braking
        cells, _, dilution = self.leaks.dilution()
        self._damping[cells] += dilution  # what leaks in brings no momentum
        self.mesh.exchange(self._damping, depth=1)
        return self._damping

    def fastest_rate(self) -> float:
        """The Courant number that a step of one second would have, for the flow or for gravity waves."""
        rates = [turnover_rates(self.mesh, self.state.velocity.now)]
        if self.has_gas:
            rates.append(wave_frequency(self.mesh, self.state.concentration.now, self.physics.buoyancy))
        rate = self.mesh.team.max(max(rates) if np.isfinite(rates).all() else np.inf)
        if rate == np.inf:
            raise RunError("the velocity is no longer finite; try a lower gas.courant")
        return rate
