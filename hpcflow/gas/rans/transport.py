"""The implicit convection-diffusion solve that momentum, k, ε and the gas share.

Each solves for the correction to an extrapolated guess: the residual is second order, the matrix upwind.
"""

import math
from typing import NamedTuple

import numpy as np

from hpcflow.arrays import Array
from hpcflow.errors import RunError
from hpcflow.gas.rans.layout import INSIDE, LANES, REAL
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.gas.rans.operators import Operator
from hpcflow.kernels.levels import load, store
from hpcflow.kernels.upwind import Upwind
from hpcflow.parallel.solvers import KrylovSolver

# A Krylov method would cost more in vector operations than the few sweeps that these equations need.
OPTIONS = {"ksp_type": "preonly", "ksp_rtol": "0.01", "ksp_max_it": "5000"}
FEWEST_SWEEPS, USUAL_SWEEPS = 3, 4
# After this many sweeps, or this far from the aim in squares, the columns that lag get sweeps of their own.
STUBBORN_SWEEPS, FAR_OFF = 5, 30.0
LAGGING_SHARE = 0.5  # of all columns, at most
RUNAWAY = 10.0
LAGGING_MARGIN = 4  # columns round them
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
    """Assembly leaves the first sweep in `x`, and the sum of the squares of `rhs`."""

    excess, sweeps, local_sweeps, rhs_squares = 1.0, 0, 0, 0.0

    def __init__(self, mesh: Mesh, work: Array, links: Array) -> None:
        super().__init__(mesh, work[0])
        self.matrix, self._next, self.rhs = Upwind(mesh, links), work[1], work[2]

    def multiply(self, vector: Array, product: Array) -> None:
        self.matrix.multiply(self.spread(vector), product)

    def links_of(self, cells: Array, axis: int) -> tuple[Array, Array]:
        pairs = self.matrix.links[axis, cells]
        return (pairs >> 16 << 16).view(REAL), (pairs << 16).view(REAL)

    def precondition(self, residual: Array, correction: Array) -> None:
        load(self.mesh, residual, self.rhs)
        self.x.fill(0)
        self._sweep(FEWEST_SWEEPS)
        store(self.mesh, self.x, correction)

    def converge(self, tolerance: float, most_sweeps: int, may_stop_short: bool, usual: int) -> None:
        """The `usual` number of sweeps share one pass over memory."""
        self.sweeps += 1
        done, batch = 1, usual - 1
        while True:
            start, left = self.mesh.team.sum([self.rhs_squares, self._sweep(batch)]).tolist()
            done, batch, allowed = done + batch, 1, tolerance**2 * start
            if not math.isfinite(start + left):
                raise RunError("the transport solve met a non-finite value; try a lower gas.courant")
            if left <= allowed or (done >= most_sweeps and may_stop_short):
                return
            if done >= most_sweeps:
                raise RunError(
                    f"the transport solve failed after {done} sweeps; try a lower gas.courant or other PETSc options"
                )
            is_stubborn = done >= STUBBORN_SWEEPS or left > FAR_OFF * allowed
            if is_stubborn and (lagging := self._lagging(allowed)) is not None:
                done += self._sweep_only(lagging, allowed / 2, most_sweeps - done - 1)
            elif is_stubborn:
                batch = min(usual, most_sweeps - done)

    def _sweep(self, count: int) -> float:
        block, left = self.mesh.block, 0.0
        self.matrix.begin(self.rhs, self.x, self._next, count)
        for sweep in range(1, count + 1):
            self.mesh.exchange(self.x, depth=1)
            left = self.matrix.advance(sweep, block.planes if sweep == count else block.shared_planes)
            self.x, self._next = self._next, self.x
        self.sweeps += count
        return left

    def _lagging(self, allowed: float) -> Array | None:
        """Marks the columns with more than their share of the allowed residual, unless that is most of them."""
        block = self.mesh.block
        columns = block.x.total * block.y.total
        marks = np.zeros_like(self.matrix.left)
        marks[INSIDE] = self.matrix.left[INSIDE] > allowed / columns
        for _ in range(LAGGING_MARGIN):
            block.exchange(marks, depth=1)
            beside = marks[1:-3] + marks[3:-1] + np.roll(marks[INSIDE], 1, 1) + np.roll(marks[INSIDE], -1, 1)
            marks[INSIDE] = (marks[INSIDE] + beside > 0) * self.mesh.is_owned
        return marks if self.mesh.team.sum(marks[INSIDE].sum()) <= LAGGING_SHARE * columns else None

    def _sweep_only(self, columns: Array, allowed: float, most_sweeps: int) -> int:
        self._next[...] = self.x
        least, overshoot = math.inf, True
        for done in range(1, most_sweeps + 1):
            self.mesh.exchange(self.x, depth=1)
            left = self.mesh.team.sum(
                self.matrix.sweep_where(columns, self.rhs, self.x, self._next, overshoot)
            )
            self.x, self._next = self._next, self.x
            self.local_sweeps += 1
            if not left > allowed:
                return done
            least = min(least, left)
            overshoot = overshoot and left < RUNAWAY * least  # plain sweeps always converge
        return most_sweeps


class Transport:
    """A variable's kernel assembles its equation into this (see equation.pxi), and `correction` solves it."""

    def __init__(self, mesh: Mesh, work: Array, links: Array, vectors: Array) -> None:
        self.is_rough = False  # on the way to a steady state, no single iterate matters
        self.rows, self.south = mesh.zeros(10, mesh.stored[2] + LANES), mesh.zeros(2, mesh.strides[1])
        self.operator = LineJacobi(mesh, work, links)
        self.solver = KrylovSolver(mesh.team, "transport", self.operator, OPTIONS, vectors)

    def correction(self, slack: float = 1.0, usual_sweeps: int = USUAL_SWEEPS) -> Array:
        """A field, of which only the owned cells count."""
        operator, solver = self.operator, self.solver
        slack, enough = (ROUGH_SLACK, ROUGH_SWEEPS) if self.is_rough else (slack, None)
        if solver.only_preconditions:  # then the way through PETSc's vectors would only cost time
            operator.converge(
                solver.tolerance(slack), enough or solver.most_iterations, self.is_rough, usual_sweeps
            )
            solver.solves, solver.iterations = solver.solves + 1, solver.iterations + 1
        else:
            store(operator.mesh, operator.rhs, solver.rhs)
            solver.solve(0, slack, enough)
            load(operator.mesh, solver.solution, operator.x)
        return operator.x
