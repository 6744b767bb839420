"""The two ways to advance the density: our default, and the paper's."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.continuum.density import Density
from hpcflow.crowd.continuum.exits import Exits
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.ground import Ground
from hpcflow.kernels import counterflow, fluxes, godunov, lax_friedrichs
from hpcflow.kernels import density as kernels
from hpcflow.parallel.blocks import GHOST

SWAPPING = 0.25  # of what a cell may give in one step, kept for people who squeeze past others


class Scheme(ABC):
    """A two-stage Runge-Kutta method over a flux. Routes stay fixed between calls of `steer`."""

    courant: float
    blurs: int  # of the congestion that routes avoid
    looks_everywhere = False  # at routes and gas, and not only near people

    def __init__(
        self, ground: Ground, density: Density, streams: list[Stream], exits: Exits, pace: Array
    ) -> None:
        self.ground, self.density, self.streams, self.exits, self.pace = ground, density, streams, exits, pace
        self.routes = np.zeros((len(streams), *ground.width.shape), np.float32)
        self.outputs = np.zeros((len(streams), *ground.block.shape), np.float32)  # see godunov.limit_output
        self.stage = np.zeros_like(density.people)
        self.changes = np.zeros((2, *density.people.shape))
        self.leaving = np.zeros((2, density.people.shape[1], len(ground.exit_names)))

    @abstractmethod
    def steer(self, stream: int, potential: Array, cost: Array) -> None: ...

    @abstractmethod
    def finish_steering(self, step: float) -> None:
        """Called once all streams have their routes."""

    @abstractmethod
    def advance(self, step: float) -> Array:
        """Returns how many people of each layer left this rank's cells through each exit."""

    @abstractmethod
    def _add_fluxes(self, people: Array, change: Array) -> None:
        """Sets `change` afresh."""

    def _evaluate(self, stage: int, people: Array) -> None:
        change = self.changes[stage]
        self._add_fluxes(people, change)
        self.leaving[stage] = self.exits.drain(people, self.density, self.pace, self.outputs, change)

    def _combine(self, weights: tuple[float, float], step: float, result: Array) -> None:
        first, second = (weight * step / self.ground.cell for weight in weights)
        kernels.combine(self.density, self.changes, first, second, self.ground.area, result)

    def _evaluate_at(self, stage: int, weights: tuple[float, float], step: float) -> None:
        self._combine(weights, step, self.stage)
        self.ground.block.exchange(self.stage, self.density.total)
        self._evaluate(stage, self.stage)

    def _conclude(self, weights: tuple[float, float], step: float) -> Array:
        self._combine(weights, step, self.density.people)
        return step * self.ground.cell * (weights[0] * self.leaving[0] + weights[1] * self.leaving[1])


class Godunov(Scheme):
    """Upwind directions, limited linear demand and supply, and Heun's method."""

    courant = 0.5
    blurs = 2
    _steered = np.empty((0, 2), np.intc)  # the spans that hold routes

    @cached_property
    def _intake(self) -> Array:
        return np.zeros(self.ground.block.shape, np.float32)

    def steer(self, stream: int, potential: Array, cost: Array) -> None:
        ground, density = self.ground, self.density
        godunov.forget_routes(self._steered, self.routes[stream])
        godunov.steer(
            potential,
            cost,
            ground.reach,
            ground.width,
            density.senders,
            density.receivers,
            self.routes[stream],
        )

    def finish_steering(self, step: float) -> None:
        ground, density = self.ground, self.density
        per_step, self._steered = ground.cell / step, density.receivers
        walking = per_step * (1 - SWAPPING if len(self.streams) > 1 else 1)
        for stream, route, output in zip(self.streams, self.routes, self.outputs, strict=True):
            godunov.limit_output(route, stream.exit_reach, ground.area, walking, density.senders, output)
        godunov.limit_intake(self.routes, ground.area, per_step, density.receivers, self._intake)
        ground.block.exchange(self._intake, *self.outputs, depth=1)

    def advance(self, step: float) -> Array:
        self._evaluate(0, self.density.people)
        self._evaluate_at(1, (1, 0), step)
        return self._conclude((0.5, 0.5), step)

    def _add_fluxes(self, people: Array, change: Array) -> None:
        state, spans = (people, self.density.total, self.pace), self.density.receivers
        for stream, route, output in zip(self.streams, self.routes, self.outputs, strict=True):
            fluxes.add_fluxes(
                self.ground,
                stream,
                *state,
                route,
                output,
                self._intake,
                spans,
                change,
                stream is self.streams[0],
            )
        if len(self.streams) > 1:
            spare = SWAPPING / (1 - SWAPPING)
            counterflow.add_swaps(
                self.ground, self.streams, *state, self.routes, self.outputs, spare, spans, change
            )


class Paper(Scheme):
    """Central directions, Lax-Friedrichs fluxes and the Radau IA method (eqs 25-31, Table 2)."""

    courant = 0.25
    blurs = 0
    looks_everywhere = True  # for eq. 28
    ITERATIONS = 2  # of the implicit stages; each cuts their error about tenfold at this Courant number

    def steer(self, stream: int, potential: Array, cost: Array) -> None:
        lax_friedrichs.central_directions(potential, self.ground.width, self.routes[stream])

    def finish_steering(self, step: float) -> None:
        ground, block = self.ground, self.ground.block
        self.outputs[...] = 0.25 * ground.area * ground.cell / step
        self._fastest = []
        for direction in self.routes:
            rows, columns = np.zeros(block.y.total + 2 * GHOST), np.zeros(block.x.total + 2 * GHOST)
            own = (rows[block.y.with_ghosts], columns[block.x.with_ghosts])
            lax_friedrichs.fastest_in_lines(ground, self.density.total, self.pace, direction, *own)
            self._fastest.append(
                (block.team.max(rows)[block.y.with_ghosts], block.team.max(columns)[block.x.with_ghosts])
            )

    def advance(self, step: float) -> Array:
        self._evaluate(0, self.density.people)
        self._evaluate_at(1, (2 / 3, 0), step)
        for _ in range(self.ITERATIONS):
            self._evaluate_at(0, (1 / 4, -1 / 4), step)
            self._evaluate_at(1, (1 / 4, 5 / 12), step)
        return self._conclude((1 / 4, 3 / 4), step)

    def _add_fluxes(self, people: Array, change: Array) -> None:
        state = (people, self.density.total, self.pace)
        kernels.clear(self.density.receivers, change)
        for stream, route, fastest in zip(self.streams, self.routes, self._fastest, strict=True):
            lax_friedrichs.add_fluxes(
                self.ground, stream, *state, route, *fastest, self.density.senders, change
            )


SCHEMES: dict[str, type[Scheme]] = {"godunov": Godunov, "paper": Paper}
