"""The continuum as a crowd: refresh the routes, then take a few steps along them."""

from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import ContinuumCrowd
from hpcflow.case.site import Site
from hpcflow.coupling import Counts, Crowd, Hazard
from hpcflow.crowd.continuum.density import Density
from hpcflow.crowd.continuum.exits import Exits
from hpcflow.crowd.continuum.population import Population
from hpcflow.crowd.continuum.routes import Routes
from hpcflow.crowd.continuum.schemes import SCHEMES
from hpcflow.crowd.ground import Ground
from hpcflow.crowd.response import Exposure
from hpcflow.crowd.speed_laws import SpeedLaw
from hpcflow.errors import RunError
from hpcflow.fields import Frame
from hpcflow.kernels import density as kernels
from hpcflow.parallel.blocks import Block, interior
from hpcflow.parallel.team import Team

ROUTE_CELLS = 1.0  # the routes are solved again whenever a free walker has crossed this many cells
CROWDED = 4.0  # people/m²


class Continuum(Crowd):
    def __init__(self, site: Site, crowd: ContinuumCrowd, team: Team) -> None:
        self.ground = ground = Ground(site, crowd.cell, SpeedLaw(crowd.speed_law, crowd.max_density), team)
        self.cells, self.time = ground.floor.nx * ground.floor.ny, 0.0
        self.population = population = Population(crowd, ground)
        self.streams, self.entrances = population.streams, population.entrances
        self.density, self.exposure = Density(ground, population.layers), Exposure(ground, crowd.response)
        self.exits, self.routes = Exits(site.exits, ground, self.streams), Routes(ground, self.exposure)
        self.scheme = SCHEMES[crowd.scheme](
            ground, self.density, self.streams, self.exits, self.exposure.pace
        )
        population.place(self.density, self.routes)
        self._peak, self._crowded_time = (
            self.density.total.astype(np.float32),
            np.zeros(ground.block.shape, np.float32),
        )
        self._left = np.zeros(len(site.exits))
        self._just_left = np.zeros(len(site.exits))  # through this rank's cells

    def advance(self, time: float, hazard: Hazard | None) -> None:
        while self.time < time:
            self._advance_evenly(
                min(time, self.exits.next_change(self.time)), hazard if self.exposure.matters else None
            )
        self._left += self.ground.team.sum(self._just_left)
        self._just_left[:] = 0

    def _advance_evenly(self, time: float, hazard: Hazard | None) -> None:
        self.exits.update(self.time)
        walked = (time - self.time) * max(stream.max_speed for stream in self.streams) / self.ground.cell
        periods = max(1, int(np.ceil(walked / ROUTE_CELLS - 1e-9)))
        steps = max(1, int(np.ceil(walked / periods / self.scheme.courant - 1e-9)))
        times = np.linspace(self.time, time, periods * steps + 1).tolist()
        for first in range(0, periods * steps, steps):
            self._walk(times[first : first + steps + 1], hazard)
        self.time = time

    def _walk(self, times: list[float], hazard: Hazard | None) -> None:
        density, step = self.density, max(times[1] - times[0], 1e-30)
        sources = [(entrance.j, entrance.i) for entrance in self.entrances]
        if not density.focus(2 * len(times), sources):
            return
        if hazard:
            self.exposure.update(hazard.field(times[0]), self.ground.everywhere)
        self.routes.judge_congestion(density.total, self.scheme.blurs)
        for index, stream in enumerate(self.streams):
            self.scheme.steer(index, self.routes.potential(stream), self.routes.cost)
        self.scheme.finish_steering(step)
        for start, end in zip(times, times[1:], strict=False):
            self._step(start, end, step, hazard)

    def _step(self, start: float, end: float, step: float, hazard: Hazard | None) -> None:
        density, exposure = self.density, self.exposure
        for entrance in self.entrances:
            entrance.admit(start, end, density.people, density.total)
        for standing in self.population.standing:
            standing.release(0.5 * (start + end), density.people)
        if hazard:
            exposure.update(hazard.field(0.5 * (start + end)), density.receivers)
            exposure.collapse(density.people, density.fallen, density.receivers)
            for entrance in self.entrances:
                entrance.collapse(exposure.gas, exposure.critical)
        self.ground.block.exchange(density.people, density.total)
        self._just_left += self.scheme.advance(step).sum(axis=0)
        kernels.add_up(density.people, density.fallen, density.receivers, density.total)
        kernels.note_crowding(
            density.total, density.fallen, density.receivers, CROWDED, step, self._peak, self._crowded_time
        )
        self.steps += 1

    def counts(self) -> Counts:
        area = interior(self.ground.area)
        moving = np.einsum("yx,ylx->", area, self.density.people[2:-2, :, 2:-2]) * self.ground.cell**2
        fallen = np.einsum("yx,yx->", area, interior(self.density.fallen)) * self.ground.cell**2
        fallen += sum(entrance.fallen.sum() for entrance in self.entrances)
        waiting = sum(entrance.queue.sum() for entrance in self.entrances)
        moving, fallen, waiting = self.ground.team.sum([moving, fallen, waiting]).tolist()
        if not np.isfinite(moving + fallen):
            raise RunError("the crowd's density is no longer finite")
        by_exit = dict(zip(self.ground.exit_names, self._left.tolist(), strict=True))
        still_to_come = not all(entrance.is_closed(self.time) for entrance in self.entrances)
        return Counts(self.head_count(self.time), moving + waiting, fallen, waiting, by_exit, still_to_come)

    def head_count(self, time: float) -> float:
        return self.population.head_count(time)

    def effort(self) -> dict[str, float]:
        return {"route_solves": self.routes.router.solves, "route_exchange_rounds": self.routes.router.rounds}

    def arrays(self) -> dict[str, tuple[Block, Array]]:
        arrays = {"people": self.density.people, "fallen": self.density.fallen}
        arrays |= {"peak_density": self._peak, "crowded_time": self._crowded_time}
        return {name: (self.ground.block, array) for name, array in arrays.items()}

    def record(self) -> dict[str, Any]:
        return {"time": self.time, "left": self._left.tolist(), "population": self.population.record()}

    def restore(self, record: dict[str, Any]) -> None:
        self.time, self._left = record["time"], np.array(record["left"])
        self.population.restore(record["population"])

    def frame(self) -> Frame:
        return self._frame(density=self.density.people.sum(axis=1), incapacitated=self.density.fallen)

    def maps(self) -> Frame:
        return self._frame(peak_density=self._peak, crowded_time=self._crowded_time)

    def _frame(self, **fields: Array) -> Frame:
        ground = self.ground
        owned = {name: interior(values).astype(np.float32) for name, values in fields.items()}
        area = {"floor_area": interior(ground.area).astype(np.float32) * ground.cell**2}
        return Frame(self.time, ground.floor.edges, (ground.block.y.owned, ground.block.x.owned), owned, area)
