"""Eq. 9, for a volume fraction: conservative however loosely the solve converges, and bounded."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.boundaries import Boundaries
from hpcflow.gas.rans.leaks import Leaks
from hpcflow.gas.rans.physics import Physics
from hpcflow.gas.rans.state import State, Step
from hpcflow.gas.rans.transport import Transport
from hpcflow.kernels import concentration as kernels

UNDERSHOOT, OVERSHOOT = 1e-8, 1e-4  # what is left uncut
NEARLY_PURE = 0.99
MAX_PASSES = 100


class Concentration:
    def __init__(self, state: State, physics: Physics, boundaries: Boundaries, transport: Transport) -> None:
        self.mesh = mesh = boundaries.mesh
        self.state, self.physics, self.boundaries, self.transport = state, physics, boundaries, transport
        self.transfer, self.last_transfer = mesh.field(3), mesh.field(3)
        self.passes = 0
        self.is_pure_somewhere = False
        self._cut = mesh.field()
        self._offenders = np.empty(mesh.owned_cells, np.intp)  # only the few pages used take memory

    def solve(self, step: Step, spreading: Array, cross_flux: Array, leaks: Leaks) -> None:
        mesh, state, transport = self.mesh, self.state, self.transport
        concentration, velocity = state.concentration, state.velocity.new
        kernels.face_terms(
            mesh, spreading, cross_flux, self.physics.diffusivity, transport.diffusivity, transport.flux
        )
        start = leaks.with_gas_added(concentration.now)
        kernels.volume_terms(
            mesh,
            concentration.now,
            self.last_transfer,
            step.rate,
            step.memory,
            transport.gain,
            transport.loss,
        )
        leaks.add_dilution(transport.loss)
        correction = transport.operator.spread(transport.correction(concentration.new, velocity))
        kernels.transfers(
            mesh, correction, velocity, transport.diffusivity, transport.flux, self.last_transfer,
            step.rate, step.memory, self.physics.excess, self.transfer, state.mass_flux,
        )  # fmt: skip
        mesh.exchange(*state.mass_flux, depth=1)
        self._apply_within_bounds(step, start)
        leaks.hold_back_overflow(concentration.new)
        self.is_pure_somewhere = mesh.team.any(concentration.new.max() > NEARLY_PURE)
        self.boundaries.fill_scalar(concentration.new, velocity, 0.0)

    def _apply_within_bounds(self, step: Step, start: Array) -> None:
        """Flux correction: no cell may give away more gas, or more air, than it has and receives."""
        mesh, concentration, velocity = self.mesh, self.state.concentration, self.state.velocity
        motion = (velocity.new, velocity.now, step.length)
        for passes_left in reversed(range(MAX_PASSES)):
            self.passes += 1
            count = kernels.apply_transfers(
                mesh,
                start,
                self.transfer,
                concentration.new,
                -UNDERSHOOT,
                1 + OVERSHOOT,
                self._offenders,
            )
            if not passes_left:
                return
            cuts = kernels.find_cuts(
                mesh,
                self._offenders[:count],
                concentration.new,
                self.transfer,
                *motion,
                UNDERSHOOT,
                self._cut,
            )
            if not mesh.team.any(cuts):
                return
            mesh.exchange(self._cut, depth=1)
            kernels.apply_cuts(mesh, self._cut, *motion, self.transfer)

    def accept(self) -> float:
        """Ends the step, and returns the volume that left this block through the sides of the domain."""
        self.transfer, self.last_transfer = self.last_transfer, self.transfer
        return self.boundaries.leaving(self.last_transfer)
