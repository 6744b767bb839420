"""Sorts the groups and the inflows into layers of density, and puts them on the floor."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import CrowdTable, MultiphaseCrowd
from hpcflow.case.people import Group, People
from hpcflow.crowd.continuum.delays import Standing
from hpcflow.crowd.continuum.density import Density
from hpcflow.crowd.continuum.groups import first_marked, place_group
from hpcflow.crowd.continuum.inflows import Entrance
from hpcflow.crowd.continuum.routes import Routes
from hpcflow.crowd.continuum.streams import Stream
from hpcflow.crowd.dose import Dose
from hpcflow.crowd.ground import Ground
from hpcflow.errors import InputError
from hpcflow.kernels.eikonal import UNREACHED


class Population:
    """Those who walk alike share a stream's layer, and those who also wait alike share a standing layer."""

    def __init__(self, crowd: CrowdTable, ground: Ground, dose: Dose) -> None:
        self._crowd, self._ground, self._dose = crowd, ground, dose
        self.layers = 0
        self._streams: dict[tuple, Stream] = {}
        self._standing: dict[tuple[Stream, str], Standing] = {}
        self._homes = {name: self._home_of(group) for name, group in crowd.groups.items()}
        self.entrances = [
            Entrance(name, inflow, ground, self.stream_of(inflow), dose)
            for name, inflow in crowd.inflows.items()
        ]
        self.streams, self.standing = list(self._streams.values()), list(self._standing.values())
        self._placed = 0.0

    def _new_layers(self) -> slice:
        self.layers += self._dose.depth
        return slice(self.layers - self._dose.depth, self.layers)

    def stream_of(self, people: People) -> Stream:
        """In the multiphase model, only a group and an inflow of one name can share a stream."""
        crowd, name = self._crowd, ""
        if isinstance(crowd, MultiphaseCrowd):
            name = next(key for key, other in crowd.everyone.items() if other is people).partition(".")[2]
        kind = (
            frozenset(people.exits or self._ground.exit_names),
            people.max_speed or crowd.max_speed,
            people.direction,
            name,
        )
        if kind not in self._streams:
            self._streams[kind] = Stream(self._ground, self._new_layers(), *kind)
        return self._streams[kind]

    def heads_of(self, stream: Stream) -> list[int]:
        """The layers that count a stream's people, walking or standing."""
        return [
            stream.layers.start,
            *(standing.layers.start for (own, _), standing in self._standing.items() if own is stream),
        ]

    def _home_of(self, group: Group) -> slice:
        stream = self.stream_of(group)
        if not group.delay:
            return stream.layers
        if (kind := (stream, repr(group.delay))) not in self._standing:
            self._standing[kind] = Standing(group.delay, self._new_layers(), stream)
        return self._standing[kind].layers

    def place(self, density: Density, routes: Routes) -> None:
        ground, crowd = self._ground, self._crowd
        trapped = {stream: routes.potential(stream) >= UNREACHED for stream in self.streams}
        for name, group in crowd.groups.items():
            count, placed = place_group(name, group, ground)
            self._refuse_trapped(f"groups.{name}", (placed > 0) & trapped[self.stream_of(group)])
            density.people[:, self._homes[name]] += self._dose.fresh[:, None] * placed[:, None]
            self._placed += count
        for entrance in self.entrances:
            at_line = np.zeros(ground.block.shape, bool)
            at_line[entrance.j, entrance.i] = True
            self._refuse_trapped(f"inflows.{entrance.name}", at_line & trapped[entrance.stream])
        density.add_up()
        if where := first_marked(ground, density.total > crowd.max_density * (1 + 1e-4)):
            raise InputError(
                f"crowd.groups: at {where} they come to more than crowd.max_density = {crowd.max_density:g}; "
                "spread them out"
            )
        for standing in self.standing:
            standing.find(density.people)

    def _refuse_trapped(self, key: str, marked: Array) -> None:
        if where := first_marked(self._ground, marked):
            raise InputError(
                f"crowd.{key}: people at {where} have no way to any of their exits; open a door, add an exit, "
                "leave that place out of the shape, or try a smaller crowd.cell (check --plot shows it)"
            )

    def head_count(self, time: float) -> float:
        return self._placed + sum(entrance.arrived(time) for entrance in self.entrances)

    def record(self) -> dict:
        queues = {entrance.name: entrance.record() for entrance in self.entrances}
        return {"queues": queues, "standing": [standing.share for standing in self.standing]}

    def restore(self, record: dict) -> None:
        for entrance in self.entrances:
            entrance.restore(record["queues"][entrance.name])
        for standing, share in zip(self.standing, record["standing"], strict=True):
            standing.share = share
