"""The routes over an empty floor, for drawing a plan."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.crowd import CrowdTable
from hpcflow.case.site import Site
from hpcflow.crowd.continuum.population import Population
from hpcflow.crowd.continuum.routes import Routes
from hpcflow.crowd.dose import Dose
from hpcflow.crowd.ground import Ground
from hpcflow.crowd.response import Effects, Exposure
from hpcflow.crowd.speed_laws import SpeedLaw
from hpcflow.fields import Survey
from hpcflow.kernels.eikonal import UNREACHED
from hpcflow.parallel.blocks import interior
from hpcflow.parallel.team import alone

PATHS = 40


def survey(site: Site, crowd: CrowdTable) -> Survey:
    ground = Ground(site, crowd.cell, SpeedLaw(crowd.speed_law, crowd.max_density), alone())
    population = Population(crowd, ground, Dose(None, None))
    routes = Routes(ground, Exposure(ground.x, ground.y, Effects(crowd.response, None)))
    times, paths = np.full(ground.block.shape, np.inf), []
    everyone = crowd.everyone.values()
    for stream in population.streams:
        potential = routes.potential(stream)
        times = np.minimum(times, np.where(potential < UNREACHED, potential, np.inf))
        for people in (people for people in everyone if population.stream_of(people) is stream):
            shape = people.geometry
            covered = ground.cover(shape if shape.area else shape.buffer(crowd.cell / 2))
            starts = np.argwhere((covered > 0) & (potential < UNREACHED))
            chosen = np.random.default_rng(0).permutation(len(starts))[: max(PATHS // len(everyone), 1)]
            paths += [_descend(ground, potential, *start) for start in starts[chosen]]
    return Survey(ground.floor.edges, interior(np.where(ground.area > 0, times, np.nan)), paths)


def _descend(ground: Ground, potential: Array, j: int, i: int) -> Array:
    """From cell to cell through open faces, taking x and y steps in the proportion of the slope."""
    cells, owed = [(j, i)], 0.0
    while True:
        drops = [
            max(
                (
                    potential[j, i] - potential[j + dj, i + di]
                    if ground.width[j + max(dj, 0), axis, i + max(di, 0)]
                    else 0,
                    dj,
                    di,
                )
                for dj, di in moves
            )
            for axis, moves in enumerate([[(0, -1), (0, 1)], [(-1, 0), (1, 0)]])
        ]
        along_x, along_y = (max(drop, 0) for drop, _, _ in drops)
        if not along_x + along_y:
            break
        owed += along_y / (along_x + along_y)
        axis = int(bool(along_y) and (owed > 0.5 or not along_x))
        owed -= axis
        j, i = j + drops[axis][1], i + drops[axis][2]
        cells.append((j, i))
    rows, columns = np.array([cells[0], *cells, cells[-1]]).T
    points = np.column_stack([ground.x[columns], ground.y[rows]])
    return 0.5 * (points[1:] + points[:-1])
