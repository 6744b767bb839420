"""Closed boxes of laminar fluid, for the classical verification problems."""

import numpy as np

from hpcflow.gas.rans.domain import Domain, Side
from hpcflow.gas.rans.flow import Flow
from hpcflow.gas.rans.physics import Physics
from hpcflow.gas.rans.wind import calm
from hpcflow.parallel.team import alone
from hpcflow.site.air_grid import AirGrid

SLIP, WALL = Side("slip"), Side("wall")


def box(x, z, ends=SLIP, floor=SLIP, lid=SLIP, y=(0.0, 1.0), obstacles=(), outer_iterations=1, **physics):
    grid = AirGrid((np.array(x), np.array(y), np.array(z)))
    sides = {
        (0, False): ends,
        (0, True): ends,
        (1, False): SLIP,
        (1, True): SLIP,
        (2, False): floor,
        (2, True): lid,
    }
    domain = Domain(grid, sides, calm(grid.centres(2)), list(obstacles))
    flow = Flow(domain, Physics(**{"turbulent": False} | physics), alone(), outer_iterations)
    flow.start_from_wind()
    return flow


def fill(flow, concentration):
    """`concentration(x, y, z)` at the cell centres."""
    mesh, field = flow.mesh, flow.mesh.field()
    mesh.cube(field)[...] = concentration(*np.meshgrid(*mesh.centres, indexing="ij"))
    flow.add_gas(field * mesh.fluid)


def clustered(cells, strength):
    """Edges on [0, 1], closer together at both ends."""
    even = np.linspace(0, 1, cells + 1)
    return even - strength * np.sin(2 * np.pi * even) / (2 * np.pi)
