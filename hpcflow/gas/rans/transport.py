"""The implicit convection-diffusion solve that momentum, k, ε and the gas share.

Each solves for the correction to an extrapolated guess: the residual is second order, the matrix upwind.
"""

from hpcflow.arrays import Array
from hpcflow.gas.rans.mesh import Mesh
from hpcflow.gas.rans.operators import Operator
from hpcflow.kernels import transport as kernels
from hpcflow.kernels.stencil import Stencil
from hpcflow.parallel.solvers import KrylovSolver

CENTRED = -1
ROUGH_SLACK, ROUGH_ITERATIONS = 10.0, 10
OPTIONS = {
    "ksp_type": "richardson",
    "ksp_norm_type": "unpreconditioned",
    "ksp_rtol": "0.01",
    "ksp_max_it": "2000",
}


class LineJacobi(Operator):
    sweeps = 3

    def precondition(self, residual: Array, correction: Array) -> None:
        self.stencil.load(residual, self.rhs)
        latest, other = self.x, self.spare
        self.stencil.relax(self.rhs, None, latest)
        for _ in range(self.sweeps - 1):
            self.mesh.exchange(latest, depth=1)
            self.stencil.relax(self.rhs, latest, other)
            latest, other = other, latest
        self.stencil.store(latest, correction)


class Transport:
    """An equation fills `diffusivity`, `flux`, `gain` and `loss` (see transport.pyx), and calls a solve."""

    def __init__(self, mesh: Mesh, work: Array, vectors: Array) -> None:
        self.mesh = mesh
        self.is_rough = False  # on the way to a steady state, no single iterate matters
        self.diffusivity, self.flux = mesh.field(3), mesh.field(3)
        self.gain, self.loss = mesh.field(2)
        self.operator = LineJacobi(mesh, Stencil(mesh.shape, False, 0), work)
        self.solver = KrylovSolver(mesh.team, "transport", self.operator, OPTIONS, vectors)

    def correction(
        self, guess: Array, carrier: Array, staggering: int = CENTRED, slack: float = 1.0
    ) -> Array:
        stencil, terms = (
            self.operator.stencil,
            (self.mesh, staggering, guess, carrier, self.diffusivity, self.flux),
        )
        kernels.add_face_fluxes(*terms)
        kernels.assemble(*terms, self.gain, self.loss, stencil.links, self.solver.rhs)
        stencil.factorise()
        self.solver.solve(0, *((ROUGH_SLACK, ROUGH_ITERATIONS) if self.is_rough else (slack,)))
        return self.solver.solution
