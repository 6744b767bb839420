"""The cost of walking (eqs 4 and 14), and the potential that follows from it."""

import itertools

import numpy as np

from hpcflow.arrays import Array
from hpcflow.coupling import FloorField
from hpcflow.crowd.continuum.density import Density
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.ground import Ground
from hpcflow.crowd.response import Exposure
from hpcflow.crowd.routing import Router
from hpcflow.kernels import costs as kernels

CLEAN_AIR = FloorField(np.zeros(1), np.zeros(1), np.zeros((1, 1), np.float32))


class Routes:
    def __init__(self, ground: Ground, exposure: Exposure) -> None:
        self._ground, self._exposure = ground, exposure
        self.router = Router(ground.block, ground.width > 0)
        self.cost, self._slowness = np.ones((2, *ground.block.shape), np.float32)
        self._sharper: list[Array] = []  # the slowness before each blur
        self._stale, self._origins = ground.everywhere, tuple(map(np.zeros, ground.block.shape))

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

    def potential(
        self, stream: Stream, field: FloorField | None = None, needed: Array | None = None
    ) -> Array:
        """Also leaves the stream's `cost`. The next call overwrites both."""
        ground, exposure, field = self._ground, self._exposure, field or CLEAN_AIR
        positions = self._origins if field is CLEAN_AIR else exposure.positions_in(field)
        kernels.cost_in_field(
            self._slowness, ground.ease, field.values, *positions, exposure.effects,
            ground.cell / stream.max_speed, ground.cell * exposure.effects.avoidance, self.cost,
        )  # fmt: skip
        return self.router.solve(self.cost, stream.exit_cells, needed=needed)
