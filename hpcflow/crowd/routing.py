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
        self._halo, self._nowhere = block.halo(self.potential), np.zeros((block.shape[0], 2), np.intc)

    def solve(
        self, cost: Array, exit_cells: Array, distances: Array | float = 0.5, needed: Array | None = None
    ) -> Array:
        """`cost` is the time to cross each cell, and `distances` are in cells, from each centre to its exit.

        Outside any `needed` spans the result may be too high.
        """
        potential, flat = self.potential, self.potential.reshape(-1)
        potential.fill(UNREACHED)
        flat[exit_cells] = distances * cost.reshape(-1)[exit_cells]
        self.sweeper.begin(potential, cost, self._nowhere if needed is None else needed)
        lowered, at_least = exit_cells, np.inf if needed is None else 0.0
        self.solves += 1
        while True:
            highest, front = self.sweeper.spread(lowered, at_least)
            self.rounds += 1
            if self.block.team.size == 1:
                return potential
            before = flat[self._rim]
            self._halo()
            lowered = self._rim[flat[self._rim] < before]
            earliest = min(front, flat[lowered].min(initial=np.inf))
            highest, earliest = self.block.team.max([highest, -earliest]) * [1, -1]
            if earliest == np.inf or (earliest > highest and needed is not None):
                return potential
            # Another rank's routes may lead through our cells. While it has none yet, first pass on what we have.
            if needed is not None:
                at_least = (
                    highest if highest < UNREACHED or not self.block.team.any(len(lowered) > 0) else 0.0
                )
