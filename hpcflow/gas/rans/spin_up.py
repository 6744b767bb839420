"""Brings the wind to a steady state before any gas is let go."""

import numpy as np

from hpcflow.gas.rans.domain import X, Y
from hpcflow.gas.rans.flow import Flow
from hpcflow.gas.rans.state import Step

COURANT = 4.0  # every cell takes its own pseudo-time step
SLOWEST = 0.15  # of the wind: still air steps as if it moved this fast
TOLERANCE = 2e-4  # r.m.s. change of the velocity in one iteration, over the wind speed
MAX_ITERATIONS = 1000


def iterate(flow: Flow) -> float:
    """One iteration towards the steady state. Returns its change over TOLERANCE."""
    mesh, velocity, speed = flow.mesh, flow.state.velocity, flow.mesh.domain.wind.top_speed
    flow.rate.fill(0)
    flow.fastest_rate()
    slowest = SLOWEST * speed / np.minimum.outer(mesh.widths[X], mesh.widths[Y])
    mesh.cube(flow.rate)[...] += slowest.astype(np.float32)[..., None]
    flow.rate /= COURANT
    flow.boundaries.copy_outwards(flow.rate)
    flow.transport.is_rough = True
    flow.advance_at_local_rates(Step(1.0, 0.0))
    flow.transport.is_rough = False
    changes = (mesh.owned(now - old) for now, old in zip(velocity.now, velocity.old, strict=True))
    squares = mesh.team.sum(sum(np.square(change).sum(dtype=float) for change in changes))
    return float(np.sqrt(squares / mesh.domain.grid.cells)) / (speed * TOLERANCE)
