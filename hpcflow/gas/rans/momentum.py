"""Eq. 6: the velocity that the last pressure would give."""

from hpcflow.arrays import Array
from hpcflow.gas.rans.boundaries import Boundaries
from hpcflow.gas.rans.domain import AXES
from hpcflow.gas.rans.physics import Physics
from hpcflow.gas.rans.state import State, Step
from hpcflow.gas.rans.transport import Transport
from hpcflow.gas.rans.turbulence import Turbulence
from hpcflow.kernels import momentum as kernels
from hpcflow.kernels.transport import correct
from hpcflow.kernels.turbulence import add_wall_drag


class Momentum:
    def __init__(self, state: State, physics: Physics, boundaries: Boundaries, transport: Transport) -> None:
        self.mesh = mesh = boundaries.mesh
        self.state, self.physics, self.boundaries, self.transport = state, physics, boundaries, transport
        self._carrier, self._predicted, self._overburden = mesh.field(3), mesh.field(3), mesh.field()
        self._fixed = [boundaries.fixed_nodes(axis) for axis in AXES]

    def predict(self, step: Step, damping: Array, turbulence: Turbulence) -> None:
        state, velocity = self.state, self.state.velocity
        kernels.weigh_columns(self.mesh, state.concentration.new, self.physics.buoyancy, self._overburden)
        predicted = self._predicted  # apart, so that all components see the same divergence-free guess
        predicted[...] = velocity.new
        for component in AXES:
            self._collect_terms(component, step, damping, turbulence)
            correction = self.transport.correction(velocity.new[component], self._carrier, component)
            correct(self.mesh, correction, predicted[component], False)
        self.boundaries.predict_open_faces(predicted, velocity.now, state.pressure, damping)
        self.mesh.exchange(*predicted[:2], depth=1)
        velocity.new, self._predicted = predicted, velocity.new

    def _collect_terms(self, component: int, step: Step, damping: Array, turbulence: Turbulence) -> None:
        mesh, state, velocity, transport = self.mesh, self.state, self.state.velocity, self.transport
        kernels.face_terms(
            mesh, component, velocity.new, state.mass_flux, state.viscosity,
            self._carrier, transport.diffusivity, transport.flux,
        )  # fmt: skip
        kernels.volume_terms(
            mesh, component, velocity.now[component], velocity.old[component], step.memory, state.inertia,
            damping, state.pressure, self._overburden, turbulence.upkeep.force[component], transport.gain, transport.loss,
        )  # fmt: skip
        add_wall_drag(turbulence.walls.drag[component], turbulence.friction, transport.gain, transport.loss)
        transport.loss[self._fixed[component]] = 0
