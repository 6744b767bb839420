"""Eq. 9, for a volume fraction: conservative however loosely the solve converges, and bounded."""

import numpy as np

from hpcflow.gas.rans.boundaries import Boundaries
from hpcflow.gas.rans.domain import Y
from hpcflow.gas.rans.leaks import Leaks
from hpcflow.gas.rans.physics import Physics
from hpcflow.gas.rans.state import State, Step
from hpcflow.gas.rans.transport import Transport
from hpcflow.gas.rans.turbulence import Turbulence
from hpcflow.kernels import concentration as kernels

UNDERSHOOT, OVERSHOOT = 1e-8, 1e-4  # what is left uncut
NEARLY_PURE = 0.99
MAX_PASSES = 100


class Concentration:
    def __init__(self, state: State, physics: Physics, boundaries: Boundaries, transport: Transport) -> None:
        self.mesh = mesh = boundaries.mesh
        self.state, self.physics, self.boundaries, self.transport = state, physics, boundaries, transport
        self.transfer, self.last_transfer, self.mass_flux = (mesh.field(3) for _ in range(3))
        self.passes = 0
        self.is_pure_somewhere = False
        self._cut = mesh.field()
        self._has_cut, self._is_stale = np.zeros((2, *mesh.stored[:2]), np.uint8)  # of each row
        self._offenders = np.empty(mesh.vector_size, np.intp)  # only the few pages used take memory

    def solve(self, step: Step, turbulence: Turbulence, leaks: Leaks) -> None:
        mesh = self.mesh
        state = self.state
        transport = self.transport
        concentration = self.state.concentration
        with leaks.added_to(concentration.now):
            kernels.assemble_gas(self, turbulence, step, (leaks.dilution(),))
            correction = transport.correction()
            mesh.exchange(correction, depth=1)
            kernels.find_transfers(self, turbulence, step, correction)
            # Both ranks work out a face between them, but in loops that may round it differently.
            mesh.exchange(*self.mass_flux, self.transfer[Y], depth=1)
            peak = self._apply_within_bounds(step)
        leaks.hold_back_overflow(concentration.new)
        self.is_pure_somewhere = mesh.team.any(peak > NEARLY_PURE)
        self.boundaries.fill_scalar(concentration.new, state.velocity.new, self.boundaries.clean_air)

    def _apply_within_bounds(self, step: Step) -> float:
        """Flux correction: no cell may give away more gas, or more air, than it has and receives."""
        mesh, concentration, velocity = self.mesh, self.state.concentration, self.state.velocity
        motion, bounds = (velocity.new, velocity.now, step.length), (-UNDERSHOOT, 1 + OVERSHOOT)
        transfer, result, cut = self.transfer, concentration.new, self._cut
        self._is_stale[...], highest = True, 0.0
        for passes_left in reversed(range(MAX_PASSES)):
            self.passes += 1
            count, peak = kernels.apply_transfers(
                mesh, concentration.now, transfer, result, *bounds, self._is_stale, self._offenders
            )
            offenders, highest = self._offenders[:count], max(highest, float(peak))
            if not passes_left or not mesh.team.any(
                kernels.find_cuts(mesh, offenders, result, transfer, *motion, UNDERSHOOT, cut, self._has_cut)
            ):
                break
            mesh.exchange(cut, depth=1)
            kernels.apply_cuts(mesh, cut, *motion, transfer, self._has_cut, self._is_stale)
        return highest

    def accept(self) -> float:
        """Ends the step, and returns the volume that left this block through the sides of the domain."""
        self.transfer, self.last_transfer = self.last_transfer, self.transfer
        return self.boundaries.leaving(self.last_transfer)
