"""The Eikonal solver against geometry, and against plain iteration of eq. 20."""

import numpy as np
import pytest
from driving import python_on_ranks

from hpcflow.crowd.routing import Router
from hpcflow.parallel.blocks import Block, interior
from hpcflow.parallel.team import alone


def solve(cost, is_floor, exit_cell):
    block = Block.split(alone(), cost.shape[1], cost.shape[0])
    is_floor = np.pad(is_floor, 2)
    router = Router(block, np.stack([is_floor & np.roll(is_floor, 1, axis) for axis in (1, 0)], axis=1))
    seed = np.ravel_multi_index(np.add(exit_cell, 2), block.shape)
    potential = router.solve(np.where(is_floor, np.pad(cost, 2), 1e30).astype(np.float32), np.array([seed]))
    return interior(potential), router


def test_open_floor_gives_the_distance_in_about_one_sweep_of_each_tile():
    potential, router = solve(np.ones((300, 400)), np.ones((300, 400), bool), (100, 150))
    distance = np.hypot(*np.ogrid[-100:200, -150:250][::-1])
    assert np.abs(potential - distance)[distance > 100].max() < 0.01 * distance.max()
    assert router.sweeper.sweeps < 1.5 * 19 * 25


def test_random_costs_and_walls_reach_the_fixed_point():
    random = np.random.default_rng(1)
    cost = random.lognormal(0, 1, (45, 70)).astype(np.float32).astype(float)
    is_floor = random.random(cost.shape) > 0.25
    is_floor[20:23, 30:33] = True
    expected = np.full(np.add(cost.shape, 2), 1e30)
    expected[22, 32] = cost[21, 31] / 2
    for _ in range(600):
        a = np.minimum(expected[1:-1, :-2], expected[1:-1, 2:])
        b = np.minimum(expected[:-2, 1:-1], expected[2:, 1:-1])
        both = (a + b + np.sqrt(np.maximum(2 * cost**2 - (a - b) ** 2, 0))) / 2
        update = np.where(np.abs(a - b) >= cost, np.minimum(a, b) + cost, both)
        expected[1:-1, 1:-1] = np.where(is_floor, np.minimum(expected[1:-1, 1:-1], update), 1e30)
    np.testing.assert_allclose(solve(cost, is_floor, (21, 31))[0], expected[1:-1, 1:-1], rtol=1e-10)


@pytest.mark.parametrize("ranks", [1, 4])
def test_a_solve_that_stops_once_it_has_passed_everyone_is_exact_for_them_and_cheaper(ranks):
    script = """if True:
        import numpy as np
        from hpcflow.crowd.routing import Router
        from hpcflow.parallel import blocks
        from hpcflow.parallel.team import world
        blocks.X_CUT_COST = 1.0
        block = blocks.Block.split(world(), 400, 300)
        ours = block.y.with_ghosts, block.x.with_ghosts
        is_floor = np.pad(np.ones((300, 400), bool), 2)
        is_floor[110:165, 170] = False  # the way round it leads through other ranks
        cost = np.where(is_floor, np.random.default_rng(2).lognormal(0, 0.5, is_floor.shape), 1e30)
        is_open = np.stack([is_floor & np.roll(is_floor, 1, axis) for axis in (1, 0)], axis=1)
        is_exit, has_people = np.zeros((2, *is_floor.shape), bool)
        is_exit[145, 160] = has_people[130:148, 175:215] = True
        has_people = has_people[ours]
        spans = np.array([(row.argmax(), row.argmax() + row.sum()) for row in has_people], np.intc)
        found = []
        for needed in (None, spans):
            router = Router(block, is_open[ours[0], :, ours[1]].copy())
            potential = router.solve(cost[ours].astype(np.float32), np.flatnonzero(is_exit[ours]), needed=needed)
            found.append((potential[has_people], world().sum(router.sweeper.sweeps)))
        (whole, sweeps), (early, fewer) = found
        np.testing.assert_allclose(early, whole, rtol=1e-10)
        assert fewer < 0.5 * sweeps, (fewer, sweeps)"""
    done = python_on_ranks(ranks, script)
    assert done.returncode == 0, done.stderr
