"""Brings the wind to a steady state before any gas is let go."""

from collections.abc import Iterator

import numpy as np

from hpcflow.gas.rans.domain import X, Y
from hpcflow.gas.rans.flow import Flow
from hpcflow.gas.rans.state import Step

COURANT = 4.0  # every cell takes its own pseudo-time step
SLOWEST = 0.15  # of the wind: still air steps as if it moved this fast
TOLERANCE = 2e-4  # r.m.s. change of the velocity in one iteration, over the wind speed
CHECK_EVERY = 10
MAX_ITERATIONS = 1000


def spin_up(flow: Flow) -> Iterator[tuple[int, float]]:
    """Iterates until the wind is steady. Now and then yields the count, and the change over TOLERANCE."""
    mesh, velocity, speed = flow.mesh, flow.state.velocity, flow.mesh.domain.wind.top_speed
    floor = (SLOWEST * speed / np.minimum.outer(mesh.widths[X], mesh.widths[Y])).astype(np.float32)[..., None]
    flow.transport.is_rough = True
    for iteration in range(1, MAX_ITERATIONS + 1):
        flow.rate.fill(0)
        flow.fastest_rate()
        mesh.cube(flow.rate)[...] += floor
        flow.rate /= COURANT
        flow.boundaries.copy_outwards(flow.rate)
        flow.advance_at_local_rates(Step(1.0, 0.0))
        if iteration % CHECK_EVERY == 0:
            squares = sum(
                np.square(mesh.owned(now - old)).sum(dtype=float)
                for now, old in zip(velocity.now, velocity.old, strict=True)
            )
            change = float(np.sqrt(mesh.team.sum(squares) / mesh.domain.grid.cells)) / (speed * TOLERANCE)
            yield iteration, change
            if change < 1:
                break
    flow.transport.is_rough = False
