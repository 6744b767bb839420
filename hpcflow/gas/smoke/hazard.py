"""Smoke as a hazard. It is sampled once a second, and read between those samples."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hpcflow.arrays import Array, packed, unpacked
from hpcflow.case.shapes import area_of
from hpcflow.case.site import Site
from hpcflow.case.smoke import SmokeGas
from hpcflow.coupling import FloorField, Hazard
from hpcflow.errors import InputError
from hpcflow.fields import Frame
from hpcflow.gas.slices import Slices
from hpcflow.gas.smoke.layer import SmokeLayer
from hpcflow.parallel.blocks import Block, interior
from hpcflow.parallel.team import Team
from hpcflow.site.air_grid import midpoints

FEWEST_STEPS, MOST_STEPS = 10, 1_000_000  # in a second
BUDGET = ("released", "in_domain", "outflow", "min", "max")


class SmokeHazard(Hazard):
    def __init__(self, site: Site, gas: SmokeGas, seed: int, team: Team) -> None:
        self._gas, self._seed, self._layer = gas, seed, SmokeLayer(site, gas)
        floor = self._layer.floor
        self.cells, self._block = floor.nx * floor.ny, Block.split(team, floor.nx, floor.ny, "gas.cell")
        self._sources = {name: self._layer.source(name) for name in gas.releases}
        self._puffs = {
            name: release.concentration
            * (release.height or 0)
            * area_of(release.geometry).intersection(floor.walkable).area
            for name, release in gas.releases.items()
        }
        for name, (x, y, *_) in gas.sensors.items():
            if floor.cells_at(np.array([[x, y]]))[0] < 0:
                raise InputError(f"gas.sensors.{name}: is inside an obstacle; move it onto the floor")
        longest = min(self._layer.longest_step, gas.drift_interval if gas.drift_spread else 1)
        self._steps_per_second = max(int(np.ceil(1 / longest - 1e-9)), FEWEST_STEPS)
        if self._steps_per_second > MOST_STEPS:
            raise InputError(
                f"gas.cell: needs over {MOST_STEPS:,} steps a second at this drift and diffusivity; raise it"
            )
        self._air = (interior(self._layer.volume) > 0).astype(np.float32)
        self._slices = Slices(midpoints(floor.edges[0]), midpoints(floor.edges[1]), self._air)
        self._frames: list[Frame] = []
        self._released = dict.fromkeys(gas.releases, 0.0)
        self._absorbed = self._reached = 0.0
        self._budgets = np.zeros((2, len(BUDGET)))  # of the last two samples

    def prepare(self) -> Iterator[str]:
        self._release_until(0.0)
        self._sample(0.0)
        return iter(())

    def advance(self, time: float) -> Iterator[str]:
        self._slices.forget_before(self._reached)
        while (second := self._slices.times[-1]) < time:
            step = 1 / self._steps_per_second
            for middle in second + step * (np.arange(self._steps_per_second) + 0.5):
                self._release_until(middle)
                self._absorbed += self._layer.advance(step, self._drift(middle))
            self.steps += self._steps_per_second
            self._release_until(second + 1)
            self._sample(second + 1)
            yield ""
        self._reached = time

    def _drift(self, time: float) -> Array:
        gas = self._gas
        if not gas.drift_spread:
            return np.array(gas.drift)
        draw = np.random.default_rng([self._seed, int(time / gas.drift_interval)])
        return gas.drift + draw.uniform(-gas.drift_spread, gas.drift_spread, 2)

    def _release_until(self, time: float) -> None:
        for name, release in self._gas.releases.items():
            grams = release.mass_released(time) + self._puffs[name] * (time >= release.start)
            cells, per_gram = self._sources[name]
            self._layer.smoke[cells] += (grams - self._released[name]) * per_gram
            self._released[name] = float(grams)

    def _sample(self, time: float) -> None:
        smoke, where = interior(self._layer.smoke), self._block.owned
        self._slices.append(time, smoke)
        fields, air = {"concentration": smoke[where].astype(np.float32)}, {"air": self._air[where]}
        self._frames.append(
            Frame(time, self._layer.floor.edges, where, fields, air, {"concentration": "g m-3"})
        )
        grams = (sum(self._released.values()), np.vdot(self._layer.smoke, self._layer.volume), self._absorbed)
        self._budgets = np.array(
            [self._budgets[1], [*grams, smoke.min(), max(self._budgets[1, -1], smoke.max())]]
        )

    def field(self, time: float) -> FloorField:
        return self._slices.at(time)

    def new_frames(self) -> list[Frame]:
        frames, self._frames = self._frames, []
        return frames

    def sensors(self, time: float) -> dict[str, float]:
        x, y = np.array([position[:2] for position in self._gas.sensors.values()]).reshape(-1, 2).T
        return dict(zip(self._gas.sensors, self.field(time).at(x, y).tolist(), strict=True))

    def budget(self, time: float) -> dict[str, float]:
        before, now = self._budgets
        return dict(
            zip(BUDGET, (now + (self._slices.times[-1] - time) * (before - now)).tolist(), strict=True)
        )

    def record(self) -> dict[str, Any]:
        arrays = {
            "smoke": packed(self._layer.smoke),
            "budgets": packed(self._budgets),
            "slices": self._slices.record(),
        }
        return arrays | {"released": self._released, "absorbed": self._absorbed, "reached": self._reached}

    def restore(self, record: dict[str, Any]) -> None:
        self._layer.smoke[...], self._budgets = unpacked(record["smoke"]), unpacked(record["budgets"])
        self._released = record["released"]
        self._absorbed = record["absorbed"]
        self._reached = record["reached"]
        self._slices.restore(record["slices"])
