"""People who arrive across a line, and queue there while the floor is full."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import Inflow
from hpcflow.case.values import schedule_end, schedule_total
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.ground import Ground
from hpcflow.errors import InputError


class Entrance:
    def __init__(self, name: str, inflow: Inflow, ground: Ground, stream: Stream) -> None:
        self.name, self._flux, self._ground, self.stream = name, inflow.flux, ground, stream
        lengths = ground.along(inflow.geometry)
        if not (touching := ground.total(lengths)):
            raise InputError(
                f"crowd.inflows.{name}: its line touches no floor; lay it along a wall or on the floor"
            )
        self._length = inflow.geometry.length
        self.j, self.i = np.nonzero(lengths * ground.is_owned)
        self._width = lengths[self.j, self.i] * ground.cell
        self._share = lengths[self.j, self.i] / touching
        self._room_area = ground.area[self.j, self.i] * ground.cell**2
        self.queue = np.zeros(len(self.j))
        self.fallen = np.zeros(len(self.j))

    def _cell_numbers(self) -> list[str]:
        ground = self._ground
        return [
            str(cell)
            for cell in (self.j + ground.rows.start) * ground.floor.nx + self.i + ground.columns.start
        ]

    def record(self) -> dict[str, list[float]]:
        own = dict(
            zip(self._cell_numbers(), np.column_stack([self.queue, self.fallen]).tolist(), strict=True)
        )
        return {cell: queue for part in self._ground.team.all_gather(own) for cell, queue in part.items()}

    def restore(self, record: dict[str, list[float]]) -> None:
        self.queue, self.fallen = np.reshape(
            [record[cell] for cell in self._cell_numbers()], (-1, 2)
        ).T.copy()

    def arrived(self, time: float) -> float:
        return self._length * schedule_total(self._flux, time)

    def is_closed(self, time: float) -> bool:
        return time >= schedule_end(self._flux)

    def admit(self, start: float, end: float, people: Array, total: Array) -> None:
        law, density = self._ground.law, total[self.j, self.i]
        self.queue += self._share * (self.arrived(end) - self.arrived(start))
        capacity = (end - start) * self.stream.max_speed * self._width * law.supply(density)
        entering = np.minimum(
            np.minimum(self.queue, capacity), np.maximum(law.max_density - density, 0) * self._room_area
        )
        self.queue -= entering
        people[self.j, self.stream.layers.start, self.i] += entering / self._room_area
        total[self.j, self.i] += entering / self._room_area

    def collapse(self, gas: Array, critical: float) -> None:
        """The queue breathes the air of the cell that it waits at."""
        falling = self.queue * (gas[self.j, self.i] >= np.float32(critical))
        self.fallen += falling
        self.queue -= falling
