"""PETSc's Krylov solvers over our structured operators.

By default the operator and the preconditioner are shells. If the user's PETSc options choose any other
preconditioner, the operator is assembled as an AIJ matrix for it.
"""

import weakref
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import numpy as np
import petsc4py

from hpcflow.arrays import Array
from hpcflow.errors import InputError, RunError
from hpcflow.parallel.team import Team

petsc4py.init(["hpcflow", "-no_signal_handler"])  # SIGTERM means "checkpoint" to us

from petsc4py import PETSc  # noqa: E402

REASONS = {
    code: name for name, code in vars(PETSc.KSP.ConvergedReason).items() if name.startswith("DIVERGED")
}


class LinearSystem(Protocol):
    """Vectors hold the cells that this rank owns."""

    size: int

    def multiply(self, vector: Array, product: Array) -> None: ...

    def precondition(self, residual: Array, correction: Array) -> None: ...

    def entries(self, first_row: int) -> Iterator[tuple[Array, Array]]:
        """For each diagonal: the global column, or -1, and the value in every local row."""


class _Shell:
    def __init__(self, system: LinearSystem) -> None:
        self.system = system
        self.failure: RunError | None = None  # raised through PETSc, it would lose its message

    def mult(self, _: Any, vector: Any, product: Any) -> None:
        self.system.multiply(vector.array_r, product.array_w)

    def apply(self, _: Any, residual: Any, correction: Any) -> None:
        try:
            self.system.precondition(residual.array_r, correction.array_w)
        except RunError as error:
            self.failure = error


class KrylovSolver:
    """Solves `system` for `rhs` into `solution`. PETSc options reach it under the prefix `name` + "_"."""

    def __init__(
        self, team: Team, name: str, system: LinearSystem, defaults: Mapping[str, str], vectors: Array
    ) -> None:
        self.name, self._system, self._team = name, system, team
        self.solves = self.iterations = 0
        self._shell = _Shell(system)
        self.rhs, self.solution = vectors
        sizes = (system.size, PETSc.DECIDE)
        self._vectors = [PETSc.Vec().createWithArray(array, sizes, comm=team.comm) for array in vectors]
        self._ksp = PETSc.KSP().create(team.comm)
        options = PETSc.Options(f"{name}_")
        self._assembles = options.getString("pc_type", "python") != "python"
        self._has_own_floor = options.hasName("ksp_atol")
        if self._assembles:
            self._matrix = PETSc.Mat().createAIJ((sizes, sizes), nnz=(7, 4), comm=team.comm)
        else:
            self._matrix = PETSc.Mat().createPython((sizes, sizes), self._shell, comm=team.comm)
            self._matrix.setUp()
            self._ksp.pc.setType("python")
            self._ksp.pc.setPythonContext(self._shell)
        self._ksp.setOperators(self._matrix)
        # Left to PETSc's own clean-up, the shells would be called after Python has shut down.
        weakref.finalize(self, _destroy, self._ksp, self._matrix, *self._vectors)
        if self._assembles and defaults["ksp_type"] == "preonly":  # which leaves the iterating to our shell
            defaults = {**defaults, "ksp_type": "gmres"}
        _configure(self._ksp, name, defaults)
        self.only_preconditions = self._ksp.getType() == "preonly"
        # From the options, since "preonly" does not read them.
        self._tolerance = options.getReal("ksp_rtol", float(defaults["ksp_rtol"]))
        self.most_iterations: int = options.getInt("ksp_max_it", int(defaults["ksp_max_it"]))
        self._has_own_tolerance = options.hasName("ksp_rtol")

    def tolerance(self, slack: float) -> float:
        return float(self._tolerance * (1 if self._has_own_tolerance else slack))

    def solve(self, noise: float, slack: float = 1.0, enough: int | None = None) -> None:
        """`noise` is the residual that rounding alone would leave, and `slack` scales our relative tolerance.

        After `enough` iterations the solve counts as done, converged or not.
        """
        if self._assembles:
            self._assemble()
        floor = None if self._has_own_floor else max(noise, 1e-30)
        self._ksp.setTolerances(self.tolerance(slack), floor, max_it=enough or self.most_iterations)
        for vector in self._vectors:
            vector.stateIncrease()  # we wrote to it directly, so PETSc must drop its cached norms
        self._ksp.solve(*self._vectors)
        if failure := self._shell.failure:
            raise failure
        self.solves += 1
        self.iterations += self._ksp.getIterationNumber()
        reason = self._ksp.getConvergedReason()
        if reason == PETSc.KSP.ConvergedReason.DIVERGED_NANORINF:
            raise RunError(f"the {self.name} solve met a non-finite value; try a lower gas.courant")
        if reason < 0 and self._ksp.getIterationNumber() != enough:
            raise RunError(
                f"the {self.name} solve failed with {REASONS.get(reason, reason)} after "
                f"{self._ksp.getIterationNumber()} iterations; try a lower gas.courant or other PETSc options"
            )

    def _assemble(self) -> None:
        columns, values = zip(*self._system.entries(self._vectors[0].getOwnershipRange()[0]), strict=True)
        _fill(self._matrix, np.column_stack(columns), np.column_stack(values))


def _configure(ksp: Any, name: str, defaults: Mapping[str, str]) -> None:
    """The user's options come first."""
    options = PETSc.Options(f"{name}_")
    ours = {key: value for key, value in defaults.items() if not options.hasName(key)}
    if options.hasName("ksp_type"):
        ours.pop("ksp_norm_type", None)  # not every method supports ours
    for key, value in ours.items():
        options[key] = value
    try:
        ksp.setOptionsPrefix(f"{name}_")
        ksp.setFromOptions()
    except PETSc.Error as error:
        cause = str(error).strip().splitlines()[-1].partition("] ")[2]
        raise InputError(f"PETSC_OPTIONS: the {name} solver refuses them: {cause}") from None
    finally:
        for key in ours:
            del options[key]


def _fill(matrix: Any, columns: Array, values: Array) -> None:
    """From the global column, or -1, and the value of each entry in each local row."""
    starts = columns.shape[1] * np.arange(len(columns) + 1, dtype=PETSc.IntType)
    matrix.setValuesCSR(starts, columns.astype(PETSc.IntType).ravel(), values.ravel())
    matrix.assemble()


def solve_sparse(
    team: Team, name: str, defaults: Mapping[str, str], columns: Array, values: Array, rhs: Array
) -> tuple[Array, int]:
    """For a system whose size changes from one solve to the next. Returns the solution and the iterations."""
    sizes, solution, width = (len(rhs), PETSc.DECIDE), np.zeros(len(rhs)), columns.shape[1]
    matrix = PETSc.Mat().createAIJ((sizes, sizes), nnz=(width, width), comm=team.comm)
    ksp = PETSc.KSP().create(team.comm)
    vectors = [PETSc.Vec().createWithArray(array, sizes, comm=team.comm) for array in (rhs, solution)]
    _fill(matrix, columns, values)
    ksp.setOperators(matrix)
    _configure(ksp, name, defaults)
    ksp.solve(*vectors)
    reason, iterations = ksp.getConvergedReason(), ksp.getIterationNumber()
    _destroy(ksp, matrix, *vectors)
    if reason < 0:
        raise RunError(
            f"the {name} solve failed with {REASONS.get(reason, reason)} after {iterations} iterations"
        )
    return solution, iterations


def _destroy(*objects: Any) -> None:
    for item in objects:
        item.destroy()


def petsc_version() -> str:
    return ".".join(map(str, PETSc.Sys.getVersion()))
