"""The implicit convection-diffusion solve that momentum, k, ε and the gas share.

Each solves for the correction to an extrapolated guess: the residual is second order, the matrix upwind.
"""

from typing import NamedTuple

import numpy as np

from hpcflow.arrays import Array
from hpcflow.errors import RunError
from hpcflow.gas.rans.layout import LANES, REAL
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.gas.rans.operators import Operator
from hpcflow.kernels.levels import store
from hpcflow.kernels.upwind import Upwind
from hpcflow.parallel.solvers import KrylovSolver

# A Krylov method would cost more in vector operations than the few sweeps that these equations need.
OPTIONS = {"ksp_type": "preonly", "ksp_rtol": "0.01", "ksp_max_it": "5000"}
FEWEST_SWEEPS = 3
ROUGH_SLACK, ROUGH_SWEEPS = 10.0, 80  # with fewer sweeps, a wake on a fine grid takes far longer to settle


class Extras(NamedTuple):
    """What a few cells gain and lose besides. `cells` are in rising order, and may repeat."""

    cells: Array
    gain: Array
    loss: Array

    @classmethod
    def holding(cls, cells: Array) -> "Extras":
        """These keep their guess."""
        return cls(cells, np.zeros(len(cells), REAL), np.full(len(cells), -np.inf, REAL))


class LineJacobi(Operator):
    """Under a Krylov method it takes the fewest sweeps. Alone, it goes on to the solver's tolerance."""

    tolerance, most_sweeps, may_stop_short = 0.0, FEWEST_SWEEPS, True
    excess, sweeps = 1.0, 0

    def links_of(self, cells: Array, axis: int) -> tuple[Array, Array]:
        pairs = self.matrix.links[axis, cells]
        return (pairs >> 16 << 16).view(REAL), (pairs << 16).view(REAL)

    def precondition(self, residual: Array, correction: Array) -> None:
        start = self.matrix.start(residual, self.rhs, self.x)
        for sweeps in range(2, max(self.most_sweeps, FEWEST_SWEEPS) + 1):
            self.mesh.exchange(self.x, depth=1)
            left = self.matrix.sweep(self.rhs, self.x)
            if sweeps >= FEWEST_SWEEPS and self._is_enough(start, left, sweeps):
                break
        self.sweeps += sweeps
        store(self.mesh, self.x, correction)

    def _is_enough(self, start: float, left: float, sweeps: int) -> bool:
        start, left = self.mesh.team.sum([start, left])
        if not np.isfinite(start + left):
            raise RunError("the transport solve met a non-finite value; try a lower gas.courant")
        is_enough = left <= self.tolerance**2 * start
        if not is_enough and sweeps >= self.most_sweeps and not self.may_stop_short:
            raise RunError(
                f"the transport solve failed after {sweeps} sweeps; try a lower gas.courant or other PETSc options"
            )
        return bool(is_enough)


class Transport:
    """A variable's kernel assembles its equation into this (see equation.pxd), and `correction` solves it."""

    def __init__(self, mesh: Mesh, work: Array, vectors: Array) -> None:
        self.is_rough = False  # on the way to a steady state, no single iterate matters
        self.room = mesh.zeros(4 + 2 * mesh.shape[1], 3 * (mesh.stored[2] + LANES))  # rows of terms
        self.faces = np.zeros((mesh.shape[1], 3), np.intp)
        self.operator = LineJacobi(mesh, Upwind(mesh), work)
        self.solver = KrylovSolver(mesh.team, "transport", self.operator, OPTIONS, vectors)

    def correction(self, slack: float = 1.0) -> Array:
        operator, solver = self.operator, self.solver
        slack, enough = (ROUGH_SLACK, ROUGH_SWEEPS) if self.is_rough else (slack, None)
        if solver.only_preconditions:
            operator.tolerance, operator.may_stop_short = solver.tolerance(slack), self.is_rough
            operator.most_sweeps = enough or solver.most_iterations
        solver.solve(0, slack, enough)
        return solver.solution
