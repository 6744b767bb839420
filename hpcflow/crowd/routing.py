"""The time to the nearest exit (eq. 3), solved on each rank's block until no rank changes."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.kernels.eikonal import UNREACHED, Sweeper
from hpcflow.parallel.blocks import GHOST, Block, interior


class Router:
    def __init__(self, block: Block, is_open: Array) -> None:
        self.block, self.sweeper = block, Sweeper(is_open)
        self.potential = np.empty(block.shape)
        self.solves = self.rounds = 0
        rim = np.zeros(block.shape, bool)
        rim[GHOST - 1 : 1 - GHOST, GHOST - 1 : 1 - GHOST] = True
        interior(rim)[...] = False
        self._rim = np.flatnonzero(rim)

    def solve(self, cost: Array, exit_cells: Array, distances: Array | float = 0.5) -> Array:
        """`cost` is the time to cross each cell, and `distances` are in cells, from each centre to its exit."""
        potential, flat = self.potential, self.potential.reshape(-1)
        potential.fill(UNREACHED)
        flat[exit_cells] = distances * cost.reshape(-1)[exit_cells]
        lowered = exit_cells
        self.solves += 1
        while True:
            self.sweeper.spread(potential, cost, lowered)
            self.rounds += 1
            before = flat[self._rim]
            self.block.exchange(potential)
            lowered = self._rim[flat[self._rim] < before]
            if not self.block.team.any(len(lowered) > 0):
                return potential
