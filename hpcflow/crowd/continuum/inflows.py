"""People who arrive across a line, and queue there while the floor is full."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.people import Inflow
from hpcflow.case.values import schedule_end, schedule_total
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.dose import Dose
from hpcflow.crowd.ground import Ground
from hpcflow.errors import InputError
from hpcflow.kernels.exposure import collapse


class Entrance:
    """The queue at each cell breathes that cell's air. Its arrays are one row of people, in a cohort's layers."""

    def __init__(self, name: str, inflow: Inflow, ground: Ground, stream: Stream, dose: Dose) -> None:
        self.name, self._flux, self._ground, self.stream, self._dose = name, inflow.flux, ground, stream, dose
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
        self._layers = np.zeros((2, dose.depth, len(self.j)))
        self.queue, self.fallen = self._layers
        self._arrays = (self._layers[:1], self._layers[1, :1], self._layers[1:, 1:])

    def _cell_numbers(self) -> list[str]:
        ground = self._ground
        return [
            str(cell)
            for cell in (self.j + ground.rows.start) * ground.floor.nx + self.i + ground.columns.start
        ]

    def record(self) -> dict[str, list]:
        own = dict(zip(self._cell_numbers(), np.moveaxis(self._layers, -1, 0).tolist(), strict=True))
        return {cell: queue for part in self._ground.team.all_gather(own) for cell, queue in part.items()}

    def restore(self, record: dict[str, list]) -> None:
        for column, cell in enumerate(self._cell_numbers()):
            self._layers[..., column] = record[cell]

    def arrived(self, time: float) -> float:
        return self._length * schedule_total(self._flux, time)

    def is_closed(self, time: float) -> bool:
        return time >= schedule_end(self._flux)

    def admit(self, start: float, end: float, people: Array, total: Array) -> None:
        if self.is_closed(start) and not self.queue.any():
            return
        law, density = self._ground.law, total[self.j, self.i]
        self.queue += self._dose.fresh[:, None] * self._share * (self.arrived(end) - self.arrived(start))
        capacity = (end - start) * self.stream.max_speed * self._width * law.supply(density)
        room = np.minimum(capacity, np.maximum(law.max_density - density, 0) * self._room_area)
        entering = self.queue * np.minimum(room / np.maximum(self.queue[0], 1e-30), 1)
        self.queue -= entering
        people[self.j, self.stream.layers, self.i] += (entering / self._room_area).T
        total[self.j, self.i] += entering[0] / self._room_area

    def collapse(self, gas: Array, critical: float) -> None:
        collapse(gas[self.j, self.i][None], critical, np.array([[0, len(self.j)]], np.intc), *self._arrays)

    def breathe(self, gas: Array, seconds: float) -> None:
        self._dose.breathe(gas[self.j, self.i][None], seconds, *self._arrays)
