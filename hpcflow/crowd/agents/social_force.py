"""Makmul's model: social forces, with guides who know the way through the smoke."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case import Case
from hpcflow.case.crowd import SocialForceCrowd
from hpcflow.crowd.agents.crowd import TICK, Agents
from hpcflow.crowd.agents.people import MOVING, People
from hpcflow.kernels import choices, forces
from hpcflow.kernels.costs import find_slowness

THICK = 1.0  # 1/m of extinction
SOFT_WALL = 100  # eq. 6: thick smoke takes this many times as long to cross
RANGES = 4.0  # the repulsion is cut off this many times B beyond touch, at 2 % of A
CREEP = 0.45  # calibrated on measured door flows; in a denser crowd the repulsion does the braking
WALL_STIFFNESS = 120.0  # 1/s², as in forces.pyx


class SocialForce(Agents):
    def __init__(self, case: Case, settings: SocialForceCrowd) -> None:
        super().__init__(case, settings)
        self.settings, extinction = settings, self.harm.effects.extinction
        self._thick = settings.thick_smoke or (THICK / extinction if extinction else np.inf)
        self._cutoff = 2 * settings.radius + RANGES * settings.repulsion_range
        fastest = max(people.max_speed or settings.max_speed for people in settings.everyone.values())
        self._listing = self._cutoff + TICK * fastest
        stiffness = max(settings.stiffness + settings.repulsion / settings.repulsion_range, WALL_STIFFNESS)
        longest = min(settings.time_step, 0.3 / np.sqrt(stiffness), 3 / max(settings.friction, 1))
        self._steps = int(np.ceil(TICK / longest - 1e-9))
        self._is_anyone_lost = any(people.informed < 1 for people in settings.everyone.values())

    def route_costs(self, time: float) -> list[list[Array]]:
        slowness = np.empty_like(self.plan.ease)
        everywhere = np.tile(np.array([0, slowness.shape[1]], np.intc), (len(slowness), 1))
        find_slowness(self.people.law, self.density.sum(axis=0), everywhere, slowness)
        slowness[self.exposure.gas >= self._thick] = SOFT_WALL
        return [[self.cost(speed, slowness * self.ways.wall_cost)] for speed in self.ways.speeds]

    def move(self, tick: int) -> None:
        step, people = TICK / self._steps, self.people.on_floor
        due = [
            self.choice_at(TICK * tick + step * number, step) if self._is_anyone_lost else None
            for number in range(self._steps)
        ]
        neighbours = self.people.look_around(self._listing, CREEP)
        self.find_way(tick, any(choice is not None for choice in due))
        if self.settings.sidestep and len(self.ways.speeds) > 1:
            choices.sidestep(self.people, self.settings.sidestep, people)
        firsts = [number for number, choice in enumerate(due) if choice is not None or number == 0]
        guides = None
        for first, end in zip(firsts, [*firsts[1:], self._steps], strict=True):
            if due[first] is not None:
                guides = guides or People(
                    self.plan, self.settings, people[(people["informed"] > 0) & (people["state"] == MOVING)]
                )
                choices.follow_others(self.people, guides, self.seed, due[first], people)
            forces.walk(self.plan, self.settings, self._cutoff, *neighbours, step, end - first, people)
        self.steps += self._steps
        self.person_steps += self._steps * len(people)
