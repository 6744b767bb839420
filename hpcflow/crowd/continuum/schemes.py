"""The two ways to advance the density: our default, and the paper's."""

from abc import ABC, abstractmethod

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.continuum.density import Density
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.ground import Ground
from hpcflow.kernels import density as kernels
from hpcflow.kernels import godunov, lax_friedrichs


class Scheme(ABC):
    """A two-stage Runge-Kutta method over a flux. Routes stay fixed between calls of `steer`."""

    courant: float
    blurs: int  # of the congestion that routes avoid

    def __init__(self, ground: Ground, density: Density, streams: list[Stream], pace: Array) -> None:
        self.ground, self.density, self.streams, self.pace = ground, density, streams, pace
        self.routes = np.zeros((len(streams), *ground.width.shape), np.float32)
        self.stage = np.zeros_like(density.people)
        self.changes = np.zeros((2, *density.people.shape))
        self.leaving = np.zeros((2, density.people.shape[1], len(ground.exit_cells)))

    @abstractmethod
    def steer(self, stream: int, potential: Array, cost: Array) -> None: ...

    def finish_steering(self, step: float) -> None:  # noqa: B027
        """Called once all streams have their routes."""

    @abstractmethod
    def advance(self, step: float) -> Array:
        """Returns how many people of each layer left through each exit cell."""

    @abstractmethod
    def _add_fluxes(self, stream: int, people: Array, change: Array, leaving: Array) -> None: ...

    def _evaluate(self, stage: int, people: Array) -> None:
        kernels.clear(self.density.receivers, self.changes[stage])
        self.leaving[stage] = 0
        for stream in range(len(self.streams)):
            self._add_fluxes(stream, people, self.changes[stage], self.leaving[stage])

    def _combine(self, weights: tuple[float, float], step: float, result: Array) -> None:
        first, second = (weight * step / self.ground.cell for weight in weights)
        kernels.combine(
            self.density.people, self.changes, first, second, self.ground.area, self.density.receivers, result
        )

    def _evaluate_at(self, stage: int, weights: tuple[float, float], step: float) -> None:
        self._combine(weights, step, self.stage)
        self.density.add_up(self.stage)
        self._evaluate(stage, self.stage)

    def _conclude(self, weights: tuple[float, float], step: float) -> Array:
        self._combine(weights, step, self.density.people)
        return step * self.ground.cell * (weights[0] * self.leaving[0] + weights[1] * self.leaving[1])


class Godunov(Scheme):
    """Upwind directions, limited linear demand and supply, and Heun's method."""

    courant = 0.5
    blurs = 2

    def __init__(self, ground: Ground, density: Density, streams: list[Stream], pace: Array) -> None:
        super().__init__(ground, density, streams, pace)
        self._intake = np.zeros(ground.block.shape, np.float32)
        self._output = np.zeros((len(streams), *ground.block.shape), np.float32)

    def steer(self, stream: int, potential: Array, cost: Array) -> None:
        ground, density = self.ground, self.density
        self.routes[stream] = 0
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
        for stream, route, output in zip(self.streams, self.routes, self._output, strict=True):
            godunov.limit_output(
                route, stream.exit_reach, ground.area, ground.cell / step, density.senders, output
            )
        godunov.limit_intake(self.routes, ground.area, ground.cell / step, density.receivers, self._intake)
        ground.block.exchange(self._intake, *self._output, depth=1)

    def advance(self, step: float) -> Array:
        self._evaluate(0, self.density.people)
        self._evaluate_at(1, (1, 0), step)
        return self._conclude((0.5, 0.5), step)

    def _add_fluxes(self, stream: int, people: Array, change: Array, leaving: Array) -> None:
        state, output = (
            (self.ground, self.streams[stream], people, self.density.total, self.pace),
            self._output[stream],
        )
        godunov.add_fluxes(*state, self.routes[stream], output, self._intake, self.density.receivers, change)
        godunov.add_exits(*state, output, change, leaving)


class Paper(Scheme):
    """Central directions, Lax-Friedrichs fluxes and the Radau IA method (eqs 25-31, Table 2)."""

    courant = 0.25
    blurs = 0
    ITERATIONS = 2  # of the implicit stages; each cuts their error about tenfold at this Courant number

    def __init__(self, ground: Ground, density: Density, streams: list[Stream], pace: Array) -> None:
        super().__init__(ground, density, streams, pace)
        self._fastest: list[tuple[Array, Array]] = []

    def steer(self, stream: int, potential: Array, cost: Array) -> None:
        lax_friedrichs.central_directions(potential, self.ground.width, self.routes[stream])

    def finish_steering(self, step: float) -> None:
        block, self._fastest = self.ground.block, []
        for direction in self.routes:
            rows, columns = (
                np.zeros(span.total + len(own) - span.count)
                for span, own in ((block.y, self.ground.y), (block.x, self.ground.x))
            )
            own = (block.y.with_ghosts, block.x.with_ghosts)
            lax_friedrichs.fastest_in_lines(
                self.ground, self.density.total, self.pace, direction, rows[own[0]], columns[own[1]]
            )
            self._fastest.append((block.team.max(rows)[own[0]], block.team.max(columns)[own[1]]))

    def advance(self, step: float) -> Array:
        self._evaluate(0, self.density.people)
        self._evaluate_at(1, (2 / 3, 0), step)
        for _ in range(self.ITERATIONS):
            self._evaluate_at(0, (1 / 4, -1 / 4), step)
            self._evaluate_at(1, (1 / 4, 5 / 12), step)
        return self._conclude((1 / 4, 3 / 4), step)

    def _add_fluxes(self, stream: int, people: Array, change: Array, leaving: Array) -> None:
        lax_friedrichs.add_fluxes(
            self.ground, self.streams[stream], people, self.density.total, self.pace, self.routes[stream],
            *self._fastest[stream], self.density.senders, change, leaving,
        )  # fmt: skip


SCHEMES: dict[str, type[Scheme]] = {"godunov": Godunov, "paper": Paper}
