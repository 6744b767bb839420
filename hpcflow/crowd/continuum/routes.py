"""The cost of walking (eqs 4 and 14), and the potential that follows from it."""

import itertools

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.continuum.density import Density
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
        self._sharper: list[Array] = []  # the slowness before each blur
        self._stale = ground.everywhere

    def judge_congestion(self, density: Density, blurs: int) -> None:
        """Unblurred, routes answer to single cells, overshoot, and break the crowd into stripes.

        It looks only where people could walk since the last call.
        """
        ground = self._ground
        self._sharper = self._sharper or [np.ones_like(self._slowness) for _ in range(blurs)]
        stages = [*self._sharper, self._slowness]
        kernels.find_slowness(ground.law, density.total, self._stale, stages[0])
        for sharp, blurred in itertools.pairwise(stages):
            kernels.blur(sharp, ground.width, self._stale, blurred)
        self._slowness.reshape(-1)[ground.exit_cells] = stages[0].reshape(-1)[ground.exit_cells]
        ground.block.exchange(self._slowness)
        self._stale = density.around(blurs)

    def potential(self, stream: Stream) -> Array:
        """Also leaves the stream's `cost`. The next call overwrites both."""
        ground, exposure = self._ground, self._exposure
        kernels.crossing_cost(
            self._slowness, ground.ease, exposure.pace, exposure.gas,
            ground.cell / stream.max_speed, ground.cell * exposure.effects.avoidance, self.cost,
        )  # fmt: skip
        return self.router.solve(self.cost, stream.exit_cells)
