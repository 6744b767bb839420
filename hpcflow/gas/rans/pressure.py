"""Eq. 5 for a volume-averaged velocity: the projection onto ∇·u = 0."""

import numpy as np

from hpcflow.arrays import Array
from hpcflow.gas.rans.boundaries import Boundaries
from hpcflow.gas.rans.leaks import Leaks
from hpcflow.gas.rans.multigrid import Multigrid
from hpcflow.kernels import projection as kernels
from hpcflow.kernels.levels import load, store
from hpcflow.parallel.solvers import KrylovSolver

OPTIONS = {
    "ksp_type": "cg",
    "ksp_norm_type": "unpreconditioned",
    "ksp_rtol": "0.01",
    "ksp_max_it": "500",
    "ksp_initial_guess_nonzero": "true",
}
STILL = 1e-9  # m/s
ROUNDING = 2e-7  # relative, of a single-precision velocity


class Pressure:
    def __init__(self, boundaries: Boundaries, work: Array, links: Array, vectors: Array) -> None:
        self.mesh, self.boundaries = boundaries.mesh, boundaries
        self.multigrid = Multigrid(self.mesh, work, links)
        self.solver = KrylovSolver(self.mesh.team, "pressure", self.multigrid, OPTIONS, vectors)
        self.change = self.mesh.field()  # of the last step, and so the guess for the next
        self._inflows = [  # the links of faces whose velocity is given
            self.mesh.layer(links[axis], axis, self.mesh.boundary_face(axis, high))
            for axis, high in self.mesh.sides("inflow")
        ]
        area = np.prod([np.ptp(edges) for edges in self.mesh.domain.grid.edges]) ** (2 / 3)
        self._stillness = STILL * float(area) / np.sqrt(self.mesh.domain.grid.cells)

    def project(
        self, velocity: Array, pressure: Array, damping: Array, leaks: Leaks, slack: float = 1.0
    ) -> None:
        links = self.multigrid.links
        squares = kernels.pressure_system(self.mesh, velocity, damping, links, self.solver.rhs)
        for inflow in self._inflows:
            inflow[...] = 0
        leaks.add_expansion(self.solver.rhs)
        self.multigrid.update()
        noise = ROUNDING * np.sqrt(self.mesh.team.sum(squares)) + self._stillness
        store(self.mesh, self.change, self.solver.solution)
        self.solver.solve(noise, slack)
        load(self.mesh, self.solver.solution, self.change)
        self.mesh.exchange(self.change, depth=1)
        kernels.project(self.mesh, self.change, links, velocity, pressure)
        self.mesh.exchange(pressure, depth=1)
        self.boundaries.fill_velocity(velocity)
