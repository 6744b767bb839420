"""The cost of walking (eqs 4 and 14), and the potential that follows from it."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.ground import Ground
from hpcflow.crowd.response import Exposure
from hpcflow.crowd.routing import Router
from hpcflow.kernels import costs as kernels


class Routes:
    def __init__(self, ground: Ground, exposure: Exposure) -> None:
        self._ground, self._exposure = ground, exposure
        self.router = Router(ground.block, ground.width > 0)
        self.cost, self._slowness = np.ones((2, *ground.block.shape), np.float32)

    def judge_congestion(self, density: Array, blurs: int) -> None:
        """Unblurred, routes answer to single cells, overshoot, and break the crowd into stripes."""
        ground, slowness = self._ground, self._slowness
        kernels.find_slowness(ground.law, density, slowness)
        at_exits = slowness.flat[ground.exit_cells]
        for _ in range(blurs):
            kernels.blur(slowness, ground.width, self.cost)
        slowness.flat[ground.exit_cells] = at_exits
        ground.block.exchange(slowness)

    def potential(self, stream: Stream) -> Array:
        """Also leaves the stream's `cost`. The next call overwrites both."""
        ground, exposure = self._ground, self._exposure
        kernels.crossing_cost(
            self._slowness, ground.ease, exposure.pace, exposure.gas,
            ground.cell / stream.max_speed, ground.cell * exposure.effects.avoidance, self.cost,
        )  # fmt: skip
        return self.router.solve(self.cost, stream.exit_cells)
