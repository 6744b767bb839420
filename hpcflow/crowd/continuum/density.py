"""Where the people are, and the part of the floor worth working on."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.ground import Ground
from hpcflow.kernels import density as kernels
from hpcflow.kernels.spans import note_occupied, widened
from hpcflow.parallel.blocks import GHOST


class Density:
    """People per m² of floor. `senders` are the cells that may give, and `receivers` one cell more."""

    def __init__(self, ground: Ground, layers: int, depth: int) -> None:
        self._ground, self.depth = ground, depth
        ny, nx = ground.block.shape
        self.people = np.zeros((ny, layers, nx))
        self.fallen, self.total = np.zeros((2, ny, nx))
        self.fallen_loads = np.zeros((ny, depth - 1, nx))
        self.senders = self.receivers = ground.everywhere
        self._sources = np.full((ground.block.y.total + 2 * GHOST, 2), -np.inf)  # a reach: see spans.pyx

    @property
    def moving(self) -> Array:
        return self.people[:, :: self.depth].sum(axis=1)

    def add_up(self) -> None:
        """Makes `total` the sum of `people` and the fallen. Each step keeps it so."""
        kernels.add_up(self.people, self.fallen, self.receivers, self.depth, self.total)
        self._ground.block.exchange(self.people, self.total)

    def attend_to(self, j: Array, i: Array) -> None:
        """People may appear in these cells at any time."""
        block = self._ground.block
        np.maximum.at(
            self._sources, j + block.y.start, (np.column_stack([i, i + 1]) + block.x.start) * [-1, 1]
        )

    def focus(self, margin: int) -> bool:
        """Narrows the work to `margin` cells round the people and the sources. Says if there are any."""
        block, reach = self._ground.block, self._sources.copy()
        block.exchange(self.people, self.total)
        note_occupied(self.people, self.depth, self.receivers, block.x.start, block.y.start, reach)
        self._reach, self._margin = block.team.max(reach), margin
        self.senders, self.receivers = widened(self._reach, block, margin, 1), self.around(0)
        return bool(self._reach.max() > -np.inf)

    def around(self, cells: int) -> Array:
        """The receivers, and this many cells more."""
        return widened(self._reach, self._ground.block, self._margin + 1 + cells, 0)
