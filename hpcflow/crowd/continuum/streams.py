"""A stream is everyone who has the same exits and the same free speed, and so the same route."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.ground import Ground


class Stream:
    def __init__(
        self,
        ground: Ground,
        layers: slice,
        exits: frozenset[str],
        max_speed: float,
        direction: tuple | None,
        name: str,
    ) -> None:
        self.direction, self.name = direction, name
        self._ground, self.max_speed, self.layers = ground, max_speed, layers
        self._knows = np.array([name in exits for name in ground.exit_names])
        self.exit_reach = np.zeros(ground.block.shape, np.float32)
        self.set_exits(self._knows, self._knows)

    def set_exits(self, is_open: Array, will_open: Array) -> None:
        """While none of its exits is open, a stream gathers at those that will be."""
        ground, usable = self._ground, self._knows & is_open
        widths = ground.exit_widths * usable[:, None]
        self.exit_width = widths.sum(axis=0)
        # An outlet is the part of one exit in one of this rank's cells.
        exits, slots = np.nonzero(widths * ground.is_owned.flat[ground.exit_cells])
        self.outlet_exits, self.outlet_slots = exits.copy(), slots.copy()
        self.outlet_shares = widths[exits, slots] / self.exit_width[slots]
        feeding = np.minimum(ground.area.flat[ground.exit_cells], 1)
        self.exit_reach.flat[ground.exit_cells] = np.maximum(self.exit_width, feeding) * (self.exit_width > 0)
        goals = usable if usable.any() else self._knows & will_open
        self.exit_cells = ground.exit_cells[ground.exit_widths[goals].any(axis=0)]
