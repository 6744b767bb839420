"""Richardson's model: residents and visitors, held to a density by a pressure on the grid."""

import numpy as np
import shapely

from hpcflow.arrays import Array
from hpcflow.case import Case
from hpcflow.case.crowd import HybridCrowd
from hpcflow.case.smoke import SmokeGas
from hpcflow.crowd.agents.crowd import TICK, Agents
from hpcflow.kernels import choices, crush
from hpcflow.kernels.nodes import deposit

FIRE_COST = 13.0  # 1 + w H, with the paper's w = 4 and H = 3
EXCLUSION_PASSES = 4
THINNING_PASSES = 30
EXCESS = 0.07  # of the density limit, which may stand
CREEP = 0.15


class Hybrid(Agents):
    def __init__(self, case: Case, settings: HybridCrowd) -> None:
        super().__init__(case, settings)
        self.settings, self.kernel_radius = settings, settings.kernel_radius
        sources = case.gas.releases.values() if isinstance(case.gas, SmokeGas) else ()
        fires = [
            (self.plan.local(source.geometry), source.start)
            for source in sources
            if source.fire and not source.height
        ]
        self._fires = np.array(
            [(*shapely.get_coordinates(shape.centroid)[0], np.sqrt(shape.area / np.pi)) for shape, _ in fires]
        ).reshape(-1, 3)
        self._lit = np.array([start for _, start in fires])
        fastest = max(people.max_speed or settings.max_speed for people in settings.everyone.values())
        self._listing = 2 * settings.radius + 2 * TICK * fastest
        self._fields, self._pressure = np.zeros((4, *self.plan.ease.shape)), np.zeros(self.plan.ease.shape)
        self.peaks["peak_pressure"] = np.zeros_like(self.plan.ease)
        self._routed_for: tuple | None = None
        self._sweeps = 0
        self._thin_out(self.people.look_around(self._listing, CREEP))
        self.people.sort()
        self.track_afresh()

    def route_costs(self, time: float) -> list[list[Array]] | None:
        """One potential for those who have not noticed a fire, and one for those who have."""
        burning, plan = self._fires[self._lit <= time], self.plan
        unchanged, self._routed_for = self._routed_for, (len(burning), self.ways.goals.tobytes())
        if unchanged == self._routed_for and not self.exposure.effects.avoidance:
            return None
        if not self.exposure.effects.avoidance:
            self.exposure.pace.fill(1)  # the paper's residents do not know where the smoke is
        heat = np.ones_like(plan.ease)
        for x, y, radius in burning:
            heat[np.hypot(plan.x - x, plan.y[:, None] - y) < radius + self.settings.notice_distance / 2] = (
                FIRE_COST
            )
        kinds = [self.ways.wall_cost, self.ways.wall_cost * heat][: 1 + bool(len(burning))]
        return [[self.cost(speed, slowness) for slowness in kinds] for speed in self.ways.speeds]

    def move(self, tick: int) -> None:
        plan = self.plan
        people = self.people.on_floor
        is_choosing = self.choice_at(TICK * tick, TICK) is not None
        neighbours = self.people.look_around(self._listing, CREEP)
        self.find_way(tick, is_choosing)
        if is_choosing:
            choices.watch_flock(self.people, people)
        crush.choose_velocities(
            plan, self.settings, self._fires[self._lit <= TICK * tick], self.seed, tick, TICK, people
        )
        deposit(plan, people, self.kernel_radius, self._fields)
        limit, x, y = self.settings.max_density, people["x"].copy(), people["y"].copy()
        self._sweeps += crush.solve_pressure(plan.links, self._fields, limit, plan.cell, TICK, self._pressure)
        np.maximum(
            self.peaks["peak_pressure"], self._pressure, out=self.peaks["peak_pressure"], casting="same_kind"
        )
        crush.move(plan, self._pressure, TICK, people)
        crush.keep_apart(plan, *neighbours, EXCLUSION_PASSES, people)
        self._thin_out(neighbours)
        people["vx"], people["vy"] = (people["x"] - x) / TICK, (people["y"] - y) / TICK
        self.steps += 1
        self.person_steps += len(people)

    def _thin_out(self, neighbours: tuple[Array, Array]) -> None:
        people, limit, density = self.people.on_floor, self.settings.max_density, self._fields[:2]
        scales = np.empty(len(people))
        for _ in range(THINNING_PASSES):
            deposit(self.plan, people, self.kernel_radius, density, scales)
            if density.sum(axis=0).max() < (1 + EXCESS) * limit:
                return
            crush.thin_out(self.people, density, scales, self.kernel_radius, limit, people)
            crush.keep_apart(self.plan, *neighbours, 1, people)

    def fields(self) -> dict[str, Array]:
        return super().fields() | {"pressure": self._pressure}

    def state(self) -> dict[str, Array]:
        return super().state() | {"pressure": self._pressure}

    def effort(self) -> dict[str, float]:
        return super().effort() | {"pressure_sweeps": self._sweeps}
