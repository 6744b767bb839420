"""The exits that each stream of people may use, and the potentials that lead there.

A person's `route` is twice their stream, plus one once they know of a fire.
"""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import AgentCrowd
from hpcflow.case.site import Site
from hpcflow.crowd.agents.plan import Plan
from hpcflow.crowd.routing import Router
from hpcflow.kernels import nodes as kernels
from hpcflow.kernels.eikonal import UNREACHED
from hpcflow.kernels.leaving import leave
from hpcflow.parallel.blocks import Block
from hpcflow.parallel.team import alone

WALL_LAYER = 0.15  # m beyond a body's radius, in which a route costs more: it keeps people off the corners


class Ways:
    def __init__(self, site: Site, crowd: AgentCrowd, plan: Plan) -> None:
        self._plan, exits = plan, site.exits.values()
        kinds = [
            (
                frozenset(people.exits or site.exits),
                (crowd.response.avoidance and people.max_speed) or crowd.max_speed,
            )
            for people in crowd.everyone.values()
        ]
        streams = list(dict.fromkeys(kinds))
        self.route_of_group = [2 * streams.index(kind) for kind in kinds]
        self.speeds = [speed for _, speed in streams]
        self._knows = np.array([[name in known for name in site.exits] for known, _ in streams])
        self._opens = np.array([way_out.opens for way_out in exits])
        self._closes = np.array([np.inf if way_out.closes is None else way_out.closes for way_out in exits])
        self._capacity = np.array([way_out.capacity or np.inf for way_out in exits])
        self.room = np.zeros(len(exits))  # people that each exit may let out now
        self.router = Router(Block(alone(), *((0, len(line) - 1) for line in plan.edges)), plan.links > 0)
        self.wall_cost = 1 + 2 * np.maximum(1 - plan.clearance / np.float32(plan.radius + WALL_LAYER), 0)
        self.potentials = np.zeros((0, *plan.ease.shape))
        self.potential_of = np.zeros(2 * len(streams), np.intc)
        self._set_goals(self._knows, self._knows)

    def update(self, time: float) -> bool:
        """While none of its exits is open, a stream gathers at those that will be. Says if anything changed."""
        usable = self._knows & (self._opens <= time) & (time < self._closes)
        goals = np.where(usable.any(axis=1, keepdims=True), usable, self._knows & (time < self._opens))
        is_new = not (np.array_equal(usable, self._usable) and np.array_equal(goals, self.goals))
        if is_new:
            self._set_goals(usable, goals)
        return is_new

    def _set_goals(self, usable: Array, goals: Array) -> None:
        self._usable, self.goals = usable.astype(np.uint8), goals.astype(np.uint8)
        self._seeds = [self._nodes_at(exits) for exits in self.goals]

    def _nodes_at(self, exits: Array) -> tuple[Array, Array]:
        plan = self._plan
        j, i = np.nonzero(plan.ease)
        distances = kernels.gate_distances(plan, exits, plan.x[i], plan.y[j])
        near = distances < 0.01 * UNREACHED
        return (j * len(plan.x) + i)[near], distances[near] / plan.cell

    def solve(self, costs: list[list[Array]]) -> None:
        """For each stream the time to cross each cell, and perhaps the same for those who know of a fire."""
        self.potentials, count = np.empty((sum(map(len, costs)), *self._plan.ease.shape)), 0
        for stream, (own, seeds) in enumerate(zip(costs, self._seeds, strict=True)):
            self.potential_of[2 * stream : 2 * stream + 2] = count, count + len(own) - 1
            for cost in own:
                self.potentials[count] = self.router.solve(cost, *seeds)
                count += 1

    def steer(self, people: Array) -> int:
        """Returns the first who has no way out, or -1."""
        return int(kernels.follow_routes(self._plan, self.potentials, self.potential_of, self.goals, people))

    def let_out(self, people: Array, time: float, tick: float) -> None:
        self.room = np.minimum(self.room, 1) + self._capacity * tick
        leave(self._plan, self._usable, self.room, time, tick, people)
