"""A stream is everyone who has the same exits and the same free speed, and so the same route."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.ground import Ground


class Stream:
    def __init__(self, ground: Ground, exits: frozenset[str], max_speed: float, layers: slice) -> None:
        self.max_speed, self.layers = max_speed, layers
        self.widths = ground.exit_widths * np.array([name in exits for name in ground.exit_names])[:, None]
        self.exit_width = self.widths.sum(axis=0)
        feeding = np.minimum(ground.area.flat[ground.exit_cells], 1)
        self.exit_reach = np.zeros(ground.block.shape, np.float32)
        self.exit_reach.flat[ground.exit_cells] = np.maximum(self.exit_width, feeding) * (self.exit_width > 0)
        self.exit_cells = ground.exit_cells[self.exit_width > 0]

    def by_exit(self, by_slot: Array) -> Array:
        """Shares what left through each cell among the exits in that cell."""
        return self.widths @ (by_slot / np.where(self.exit_width > 0, self.exit_width, 1))
