"""Takes people off the floor through the exits that are open, up to their capacities."""

from collections.abc import Mapping

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.site import Exit
from hpcflow.crowd.continuum.density import Density
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.ground import Ground
from hpcflow.kernels.godunov import drain, exit_rates


class Exits:
    def __init__(self, exits: Mapping[str, Exit], ground: Ground, streams: list[Stream]) -> None:
        self._ground, self._streams = ground, streams
        self._opens = np.array([way_out.opens for way_out in exits.values()])
        self._closes = np.array(
            [np.inf if way_out.closes is None else way_out.closes for way_out in exits.values()]
        )
        self._capacity = np.array([way_out.capacity or np.inf for way_out in exits.values()]) / ground.cell
        self._is_capped = bool(np.isfinite(self._capacity).any())
        self._all = np.ones(len(exits))
        self._rates = np.zeros((len(streams), len(ground.exit_cells)))
        self._state: list[bool] = []

    def next_change(self, time: float) -> float:
        moments = np.concatenate([self._opens, self._closes])
        return float(moments[moments > time].min(initial=np.inf))

    def update(self, time: float) -> None:
        is_open, will_open = (self._opens <= time) & (time < self._closes), time < self._opens
        if (state := [*is_open, *will_open]) != self._state:
            self._state = state
            for stream in self._streams:
                stream.set_exits(is_open, will_open)

    def drain(self, people: Array, density: Density, pace: Array, outputs: Array, change: Array) -> Array:
        """Adds to `change`, and returns what leaves this rank's cells, indexed [layer, exit]."""
        ground, streams = self._ground, list(zip(self._streams, self._rates, strict=True))
        for (stream, rates), output in zip(streams, outputs, strict=True):
            exit_rates(ground, stream, density.total, pace, output, density.receivers, rates)
        wanting, leaving = np.zeros((2, people.shape[1], len(self._capacity)))
        allowed = self._all
        if self._is_capped:
            for stream, rates in streams:
                drain(ground, stream, people, rates, allowed, wanting)
            heads = ground.team.sum(sum(wanting[stream.layers.start] for stream in self._streams))
            allowed = np.minimum(self._capacity / np.maximum(heads, 1e-30), 1)
        for stream, rates in streams:
            drain(ground, stream, people, rates, allowed, leaving, change)
        return leaving
