"""Eq. 6: the velocity that the last pressure would give."""

from hpcflow.arrays import Array
from hpcflow.gas.rans.boundaries import Boundaries
from hpcflow.gas.rans.domain import AXES
from hpcflow.gas.rans.physics import Physics
from hpcflow.gas.rans.state import State, Step
from hpcflow.gas.rans.transport import Extras, Transport
from hpcflow.gas.rans.turbulence import Turbulence
from hpcflow.kernels import momentum as kernels
from hpcflow.kernels.levels import correct


class Momentum:
    def __init__(self, state: State, physics: Physics, boundaries: Boundaries, transport: Transport) -> None:
        self.mesh = mesh = boundaries.mesh
        self.state, self.physics, self.boundaries, self.transport = state, physics, boundaries, transport
        self._predicted, self.overburden = mesh.field(3), mesh.field()
        self._fixed = [Extras.holding(boundaries.fixed_nodes(axis)) for axis in AXES]

    def predict(self, step: Step, damping: Array, turbulence: Turbulence) -> None:
        state, velocity = self.state, self.state.velocity
        kernels.weigh_columns(self.mesh, state.concentration.new, self.physics.buoyancy, self.overburden)
        predicted = self._predicted  # apart, so that all components see the same divergence-free guess
        for component in AXES:
            extras = (turbulence.walls.drag[component].terms(turbulence.friction), self._fixed[component])
            kernels.assemble_momentum(
                self, component, step.memory, damping, turbulence.upkeep.force[component], extras
            )
            correct(self.mesh, self.transport.correction(), velocity.new[component], predicted[component])
        self.boundaries.predict_open_faces(predicted, velocity.now, state.pressure, damping)
        self.mesh.exchange(*predicted[:2], depth=1)
        velocity.new, self._predicted = predicted, velocity.new
