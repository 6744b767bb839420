"""Where the people are, and the part of the floor worth working on."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.ground import Ground
from hpcflow.kernels import density as kernels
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

    @property
    def moving(self) -> Array:
        return self.people[:, :: self.depth].sum(axis=1)

    def add_up_own(self, people: Array) -> None:
        kernels.add_up(people, self.fallen, self.receivers, self.depth, self.total)

    def add_up(self, people: Array) -> None:
        """Makes `total` the sum of `people` and the fallen, and fills the ghosts of both."""
        self.add_up_own(people)
        self._ground.block.exchange(people, self.total)

    def focus(self, margin: int, sources: list[tuple[Array, Array]]) -> bool:
        """Narrows the work to `margin` cells round the people and the `sources`. Says if there are any."""
        block = self._ground.block
        self.add_up(self.people)
        occupied = np.empty_like(self.receivers)
        kernels.find_occupied(
            self.total, self.fallen, np.clip(self.receivers, GHOST, block.shape[1] - GHOST), occupied
        )
        # −first and end of each global row, so that one maximum joins ranks and rows alike.
        reach = np.full((block.y.total + 2 * (GHOST + margin + 1), 2), -np.inf)
        rows = np.flatnonzero(occupied[:, 0] < occupied[:, 1])
        rows = rows[(rows >= GHOST) & (rows < block.shape[0] - GHOST)]
        offset = block.y.start + margin + 1
        reach[rows + offset] = (occupied[rows] + block.x.start) * [-1, 1]
        for j, i in sources:
            np.maximum.at(reach, j + offset, (np.column_stack([i, i + 1]) + block.x.start) * [-1, 1])
        reach = block.team.max(reach)
        nearby = reach[block.y.start : block.y.stop + 2 * (GHOST + margin + 1)]
        self.receivers = self._widened(nearby, margin + 1, 0)
        self.senders = self._widened(nearby[1:-1], margin, 1)
        return bool(np.isfinite(reach).any())

    def _widened(self, reach: Array, margin: int, border: int) -> Array:
        block = self._ground.block
        widest = np.maximum.reduce([reach[shift : shift + block.shape[0]] for shift in range(2 * margin + 1)])
        spans = (widest + margin) * [-1, 1] - block.x.start
        return np.clip(spans, border, block.shape[1] - border).astype(np.intc)
