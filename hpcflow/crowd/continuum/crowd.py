"""The continuum as a crowd: refresh the routes, then take a few steps along them."""

from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import CrowdTable
from hpcflow.case.gas import Gas
from hpcflow.case.site import Site
from hpcflow.coupling import CROWDED, Bounds, Counts, Crowd, Hazard
from hpcflow.crowd.continuum.density import Density
from hpcflow.crowd.continuum.exits import Exits
from hpcflow.crowd.continuum.population import Population
from hpcflow.crowd.continuum.routes import Routes
from hpcflow.crowd.continuum.schemes import SCHEMES, Scheme
from hpcflow.crowd.dose import HARMS, Dose
from hpcflow.crowd.ground import Ground
from hpcflow.crowd.response import Effects, Exposure
from hpcflow.crowd.speed_laws import SpeedLaw
from hpcflow.errors import RunError
from hpcflow.fields import Frame
from hpcflow.kernels import density as kernels
from hpcflow.parallel.blocks import Block, interior
from hpcflow.parallel.team import Team

ROUTE_CELLS = 1.0  # the routes are solved again whenever a free walker has crossed this many cells
# Twice as many would be faster, but stripe a dense crowd and lengthen the Thorney evacuation by a fifth.
LAST_TRACES = 1e-7  # of everyone: they stay where they are, or they would keep the whole floor in use


class Continuum(Crowd):
    _is_over = False
    _counted: tuple[float, Counts] | None = None  # the last counts, and their time

    def __init__(self, site: Site, crowd: CrowdTable, team: Team, gas: Gas | None = None) -> None:
        self.ground = ground = Ground(site, crowd.cell, SpeedLaw(crowd.speed_law, crowd.max_density), team)
        self.cells, self.time = ground.floor.nx * ground.floor.ny, 0.0
        self.dose = Dose(gas, crowd.response.toxic_load)
        self.population = population = Population(crowd, ground, self.dose)
        self.streams, self.entrances = population.streams, population.entrances
        self.density = Density(ground, population.layers, self.dose.depth)
        for entrance in self.entrances:
            self.density.attend_to(entrance.j, entrance.i)
        self.exposure = Exposure(ground.x, ground.y, Effects(crowd.response, gas))
        self.exits, self.routes = Exits(site.exits, ground, self.streams), Routes(ground, self.exposure)
        self.scheme = self._make_scheme(crowd)
        population.place(self.density, self.routes)
        self._peak = self.density.total.astype(np.float32)
        self._crowded_time = np.zeros(ground.block.shape, np.float32)
        self.left = np.zeros((population.layers // self.dose.depth, len(site.exits)))  # by cohort and exit
        self._harm_of_leavers = np.zeros(len(HARMS))
        self._just_left = np.zeros((population.layers, len(site.exits)))  # through this rank's cells

    def _make_scheme(self, crowd: Any) -> Scheme:
        return SCHEMES[crowd.scheme](self.ground, self.density, self.streams, self.exits, self.exposure.pace)

    def bounds(self) -> Bounds:
        x, y = self.ground.x, self.ground.y
        return x[0], y[0], x[-1], y[-1]

    def advance(self, time: float, hazard: Hazard | None) -> None:
        counts = self._counted[1] if self._counted and self._counted[0] == self.time else self.counts()
        self._is_over = counts.is_over and counts.inside < LAST_TRACES * counts.total
        self.density.add_up()
        while self.time < time:
            self._advance_evenly(
                min(time, self.exits.next_change(self.time)),
                hazard if self.exposure.effects.matter or self.dose.is_tracked else None,
            )
        left = self.ground.team.sum(self._just_left).reshape(len(self.left), self.dose.depth, -1)
        self.left += left[:, 0]
        if self.dose.is_tracked:
            self._harm_of_leavers += self.dose.harms(left[:, 1:].transpose(0, 2, 1), time)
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
        anyone_moves = density.focus(2 * len(times)) and not self._is_over
        field = hazard.field(times[0]) if hazard and (anyone_moves or self.dose.is_tracked) else None
        if field and (self.dose.is_tracked or self.scheme.looks_everywhere):
            self.exposure.update(field, self.ground.everywhere)
            self._breathe(times[-1] - times[0])
        if not anyone_moves:
            return
        self.routes.judge_congestion(density, self.scheme.blurs)
        needed = None if self.scheme.looks_everywhere else density.around(1)
        for index, stream in enumerate(self.streams):
            self.scheme.steer(index, self.routes.potential(stream, field, needed), self.routes.cost)
        self.scheme.finish_steering(step)
        for start, end in zip(times, times[1:], strict=False):
            self._step(start, end, step, hazard)

    def _breathe(self, seconds: float) -> None:
        density, gas = self.density, self.exposure.gas
        self.dose.breathe(gas, seconds, density.people, density.fallen, density.fallen_loads)
        for entrance in self.entrances:
            entrance.breathe(gas, seconds)

    def _step(self, start: float, end: float, step: float, hazard: Hazard | None) -> None:
        density, exposure = self.density, self.exposure
        for entrance in self.entrances:
            entrance.admit(start, end, density.people, density.total)
        for standing in self.population.standing:
            standing.release(0.5 * (start + end), density.people)
        if hazard:
            exposure.update(hazard.field(0.5 * (start + end)), density.receivers)
            exposure.collapse(density.people, density.fallen, density.fallen_loads, density.receivers)
            for entrance in self.entrances:
                entrance.collapse(exposure.gas, exposure.effects.critical)
        self.ground.block.exchange(density.people, density.total)
        self._just_left += self.scheme.advance(step)
        kernels.note_crowding(
            density.total, density.fallen, density.receivers, CROWDED, step, self._peak, self._crowded_time
        )
        self.steps += 1

    def counts(self) -> Counts:
        area = interior(self.ground.area)
        moving = (
            np.einsum("yx,ylx->", area, self.density.people[2:-2, :: self.dose.depth, 2:-2])
            * self.ground.cell**2
        )
        fallen = np.einsum("yx,yx->", area, interior(self.density.fallen)) * self.ground.cell**2
        fallen += sum(entrance.fallen[0].sum() for entrance in self.entrances)
        waiting = sum(entrance.queue[0].sum() for entrance in self.entrances)
        moving, fallen, waiting = self.ground.team.sum([moving, fallen, waiting]).tolist()
        if not np.isfinite(moving + fallen):
            raise RunError("the crowd's density is no longer finite")
        by_exit = dict(zip(self.ground.exit_names, self.left.sum(axis=0).tolist(), strict=True))
        still_to_come = not all(entrance.is_closed(self.time) for entrance in self.entrances)
        counts = Counts(self.head_count(self.time), moving + waiting, fallen, waiting, by_exit, still_to_come)
        self._counted = (self.time, counts)
        return counts

    def outcomes(self) -> dict[str, Any]:
        ground, density, dose = self.ground, self.density, self.dose
        harms = np.zeros(len(HARMS))
        if dose.is_tracked:
            j, i = np.nonzero(ground.is_owned & (density.moving + density.fallen > 0))
            area = ground.area[j, i][:, None, None] * ground.cell**2
            cohorts = density.people[j, :, i].reshape(
                len(j), density.people.shape[1] // dose.depth, dose.depth
            )
            everyone = [area * cohorts[:, :, 1:], area[:, 0] * density.fallen_loads[j, :, i]]
            everyone += [
                layers[1:].T for entrance in self.entrances for layers in (entrance.queue, entrance.fallen)
            ]
            harms = ground.team.sum(sum(dose.harms(classes, self.time) for classes in everyone))
        return dose.named(harms + self._harm_of_leavers)

    def head_count(self, time: float) -> float:
        return self.population.head_count(time)

    def effort(self) -> dict[str, float]:
        return {"route_solves": self.routes.router.solves, "route_exchange_rounds": self.routes.router.rounds}

    def arrays(self) -> dict[str, tuple[Block, Array]]:
        arrays = {"people": self.density.people, "fallen": self.density.fallen}
        arrays |= {"peak_density": self._peak, "crowded_time": self._crowded_time}
        arrays |= {"fallen_loads": self.density.fallen_loads} if self.dose.is_tracked else {}
        return {name: (self.ground.block, array) for name, array in arrays.items()}

    def record(self) -> dict[str, Any]:
        return {
            "time": self.time,
            "left": self.left.tolist(),
            "harm": self._harm_of_leavers.tolist(),
            "population": self.population.record(),
        }

    def restore(self, record: dict[str, Any]) -> None:
        self.time, self.left = record["time"], np.array(record["left"])
        self._harm_of_leavers = np.array(record["harm"])
        self.population.restore(record["population"])

    def frame(self) -> Frame:
        return self._frame(density=self.density.moving, incapacitated=self.density.fallen)

    def maps(self) -> Frame:
        return self._frame(peak_density=self._peak, crowded_time=self._crowded_time)

    def _frame(self, **fields: Array) -> Frame:
        ground = self.ground
        owned = {name: interior(values).astype(np.float32) for name, values in fields.items()}
        area = {"floor_area": interior(ground.area).astype(np.float32) * ground.cell**2}
        return Frame(self.time, ground.floor.edges, ground.block.owned, owned, area)
