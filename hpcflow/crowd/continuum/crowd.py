"""The continuum as a crowd: refresh the routes, then take a few steps along them."""

from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import ContinuumCrowd
from hpcflow.case.site import Site
from hpcflow.coupling import Counts, Crowd, Hazard
from hpcflow.crowd.continuum.density import Density
from hpcflow.crowd.continuum.groups import first_marked, place_group
from hpcflow.crowd.continuum.inflows import Entrance
from hpcflow.crowd.continuum.routes import Routes
from hpcflow.crowd.continuum.schemes import SCHEMES
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.ground import Ground
from hpcflow.crowd.response import Exposure
from hpcflow.crowd.speed_laws import SpeedLaw
from hpcflow.errors import InputError, RunError
from hpcflow.fields import Frame
from hpcflow.kernels import density as kernels
from hpcflow.kernels.eikonal import UNREACHED
from hpcflow.parallel.blocks import Block, interior
from hpcflow.parallel.team import Team

ROUTE_CELLS = 1.0  # the routes are solved again whenever a free walker has crossed this many cells
CROWDED = 4.0  # people/m²


class Continuum(Crowd):
    def __init__(self, site: Site, crowd: ContinuumCrowd, team: Team) -> None:
        self.ground = ground = Ground(site, crowd.cell, SpeedLaw(crowd.speed_law, crowd.max_density), team)
        self.cells, self.time = ground.floor.nx * ground.floor.ny, 0.0
        kinds = {
            f"{table}.{name}": (
                frozenset(part.exits or site.exits),
                getattr(part, "max_speed", None) or crowd.max_speed,
            )
            for table in ("groups", "inflows")
            for name, part in getattr(crowd, table).items()
        }
        streams = {
            kind: Stream(ground, *kind, slice(layer, layer + 1))
            for layer, kind in enumerate(dict.fromkeys(kinds.values()))
        }
        self.streams = list(streams.values())
        self.density, self.exposure = Density(ground, len(streams)), Exposure(ground, crowd.response)
        self.scheme = SCHEMES[crowd.scheme](ground, self.density, self.streams, self.exposure.pace)
        self.routes = Routes(ground, self.exposure)
        self._peak, self._crowded_time = np.zeros((2, *ground.block.shape), np.float32)
        self._left = np.zeros(len(site.exits))
        self._just_left = np.zeros(len(site.exits))  # through this rank's cells
        self.entrances = [
            Entrance(name, inflow, ground, streams[kinds[f"inflows.{name}"]])
            for name, inflow in crowd.inflows.items()
        ]
        self._placed = 0.0
        self._populate(crowd, {name: streams[kinds[f"groups.{name}"]] for name in crowd.groups})

    def _populate(self, crowd: ContinuumCrowd, stream_of: dict[str, Stream]) -> None:
        trapped = {stream: self.routes.potential(stream) >= UNREACHED for stream in self.streams}
        for name, group in crowd.groups.items():
            count, density = place_group(name, group, self.ground)
            self._refuse_trapped(f"groups.{name}", (density > 0) & trapped[stream_of[name]])
            self.density.people[:, stream_of[name].layers.start] += density
            self._placed += count
        for entrance in self.entrances:
            at_line = np.zeros(self.ground.block.shape, bool)
            at_line[entrance.j, entrance.i] = True
            self._refuse_trapped(f"inflows.{entrance.name}", at_line & trapped[entrance.stream])
        self.density.add_up(self.density.people)
        if where := first_marked(self.ground, self.density.total > crowd.max_density * (1 + 1e-4)):
            raise InputError(
                f"crowd.groups: they overlap at {where} to more than crowd.max_density = {crowd.max_density:g}; "
                "move them apart"
            )
        self._peak[...] = self.density.total

    def _refuse_trapped(self, key: str, marked: Array) -> None:
        if where := first_marked(self.ground, marked):
            raise InputError(
                f"crowd.{key}: people at {where} have no way to any of their exits; "
                "open a door, add an exit, or leave that place out of the shape"
            )

    def advance(self, time: float, hazard: Hazard | None) -> None:
        hazard = hazard if self.exposure.matters else None
        walked = (time - self.time) * max(stream.max_speed for stream in self.streams) / self.ground.cell
        periods = max(1, int(np.ceil(walked / ROUTE_CELLS - 1e-9)))
        steps = max(1, int(np.ceil(walked / periods / self.scheme.courant - 1e-9)))
        times = np.linspace(self.time, time, periods * steps + 1).tolist()
        for first in range(0, periods * steps, steps):
            self._walk(times[first : first + steps + 1], hazard)
        self._left += self.ground.team.sum(self._just_left)
        self._just_left[:], self.time = 0, time

    def _walk(self, times: list[float], hazard: Hazard | None) -> None:
        density, step = self.density, times[1] - times[0]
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
        if hazard:
            exposure.update(hazard.field(0.5 * (start + end)), density.receivers)
            exposure.collapse(density.people, density.fallen, density.receivers)
            for entrance in self.entrances:
                entrance.collapse(exposure.gas, exposure.critical)
        self.ground.block.exchange(density.people, density.total)
        leaving = self.scheme.advance(step) * self.ground.is_owned.flat[self.ground.exit_cells]
        for stream in self.streams:
            self._just_left += stream.by_exit(leaving[stream.layers].sum(axis=0))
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
        return self._placed + sum(entrance.arrived(time) for entrance in self.entrances)

    def effort(self) -> dict[str, float]:
        return {"route_solves": self.routes.router.solves, "route_exchange_rounds": self.routes.router.rounds}

    def arrays(self) -> dict[str, tuple[Block, Array]]:
        arrays = {"people": self.density.people, "fallen": self.density.fallen}
        arrays |= {"peak_density": self._peak, "crowded_time": self._crowded_time}
        return {name: (self.ground.block, array) for name, array in arrays.items()}

    def record(self) -> dict[str, Any]:
        return {
            "time": self.time,
            "left": self._left.tolist(),
            "queues": {each.name: each.record() for each in self.entrances},
        }

    def restore(self, record: dict[str, Any]) -> None:
        self.time, self._left = record["time"], np.array(record["left"])
        for entrance in self.entrances:
            entrance.restore(record["queues"][entrance.name])

    def frame(self) -> Frame:
        return self._frame(density=self.density.people.sum(axis=1), incapacitated=self.density.fallen)

    def maps(self) -> Frame:
        return self._frame(peak_density=self._peak, crowded_time=self._crowded_time)

    def _frame(self, **fields: Array) -> Frame:
        ground = self.ground
        owned = {name: interior(values).astype(np.float32) for name, values in fields.items()}
        area = {"floor_area": interior(ground.area).astype(np.float32) * ground.cell**2}
        return Frame(self.time, ground.floor.edges, (ground.block.y.owned, ground.block.x.owned), owned, area)
