"""The pressure correction, averaged over the depth: zero where a cell has room, incompressible where it is full."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.crowd.ground import Ground
from hpcflow.errors import RunError
from hpcflow.parallel.solvers import solve_sparse

OPTIONS = {"ksp_type": "cg", "ksp_rtol": "1e-11", "ksp_atol": "1e-13", "ksp_max_it": "10000"}
SLACK = 1e-10  # of the largest density
LEAK = 1e-9  # keeps the matrix definite in a room that is full from wall to wall
MOST_ROUNDS = 200


class Pressure:
    def __init__(self, ground: Ground) -> None:
        self._ground, self.field = ground, np.zeros(ground.block.shape)  # m²/s
        self.solves = self.iterations = 0

    def displacement(self, total: Array, fallen: Array, step: float) -> Array | None:
        """What must cross each face, as density times cells, for none to be overfull. None if none is."""
        ground, jam = self._ground, self._ground.law.max_density
        self.field.fill(0)
        if not ground.team.any(total[ground.is_owned].max() > jam * (1 + SLACK)):
            return None
        movable = np.maximum(1 - fallen / jam, 1e-6)
        links = ground.width * np.stack(
            [np.minimum(movable, np.roll(movable, 1, axis)) for axis in (1, 0)], axis=1
        )
        excess, is_full = ground.area * (total - jam), ground.is_owned & (total > jam)
        for _ in range(MOST_ROUNDS):  # the primal-dual active set method
            push = self._solve(is_full, links, excess)
            shove = links * np.stack([np.roll(push, 1, axis) - push for axis in (1, 0)], axis=1)
            left = excess + shove.sum(axis=1) - np.roll(shove[:, 0], -1, 1) - np.roll(shove[:, 1], -1, 0)
            was_full, is_full = is_full, ground.is_owned & np.where(is_full, push > 0, left > SLACK * jam)
            if not ground.team.any((is_full != was_full).any()):
                self.field[...] = push * ground.cell**2 / (step * jam)
                return shove
        raise RunError("the crowd's pressure did not settle; try a shorter crowd.relaxation_time")

    def _solve(self, is_full: Array, links: Array, excess: Array) -> Array:
        block, (j, i) = self._ground.block, np.nonzero(is_full)
        rows = np.full(block.shape, -1)
        rows[j, i] = sum(block.team.all_gather(len(j))[: block.team.rank]) + np.arange(len(j))
        block.exchange(rows, depth=1)
        around = np.column_stack([links[j, 0, i], links[j, 0, i + 1], links[j, 1, i], links[j + 1, 1, i]])
        columns = np.column_stack(
            [rows[j, i - 1], rows[j, i + 1], rows[j - 1, i], rows[j + 1, i], rows[j, i]]
        )
        values = np.column_stack([-around, around.sum(axis=1) + LEAK])
        push = np.zeros(block.shape)
        push[j, i], iterations = solve_sparse(
            block.team, "crowd_pressure", OPTIONS, columns, values, excess[j, i]
        )
        self.solves, self.iterations = self.solves + 1, self.iterations + iterations
        block.exchange(push)
        return push
