"""The unknowns at three time levels, and the weights that tie the levels together."""

from dataclasses import dataclass

from hpcflow.gas.rans.mesh import Mesh
from hpcflow.kernels.levels import extrapolate


@dataclass(frozen=True)
class Step:
    """dφ/dt = rate (φnew − φnow − memory (φnow − φold)), the three-level formula for uneven steps."""

    length: float
    growth: float  # this step over the last one; 0 makes it a backward Euler step

    @property
    def rate(self) -> float:
        return (1 + 2 * self.growth) / ((1 + self.growth) * self.length)

    @property
    def memory(self) -> float:
        return self.growth**2 / (1 + 2 * self.growth)


class Variable:
    def __init__(self, mesh: Mesh, components: int | None = None, positive: bool = False) -> None:
        self.old, self.now, self.new = (mesh.field(components) for _ in range(3))
        self.positive = positive
        for level in (self.old, self.now) if positive else ():
            level.fill(1)  # the padding is divided by too

    def guess(self, step: Step) -> None:
        extrapolate(
            self.now.reshape(-1), self.old.reshape(-1), step.growth, self.new.reshape(-1), self.positive
        )

    def accept(self) -> None:
        self.old, self.now, self.new = self.now, self.new, self.old

    def forget_history(self) -> None:
        self.old[...] = self.now


class State:
    def __init__(self, mesh: Mesh) -> None:
        self.velocity = Variable(mesh, 3)
        self.concentration = Variable(mesh)
        self.energy = Variable(mesh, positive=True)
        self.dissipation = Variable(mesh, positive=True)
        self.pressure = mesh.field()  # over the density of air, without the weight of the air and the gas
        # Worked out again in every step:
        self.mass_flux = self.velocity.new  # until there is gas
        self.inertia = mesh.field()  # ρ × rate
        self.viscosity = mesh.field()  # μ + μt

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.velocity, self.concentration, self.energy, self.dissipation
