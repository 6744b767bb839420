"""The [gas] table, one class for each model."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from hpcflow.case.shapes import Shape
from hpcflow.case.values import (
    AnyCase,
    Concentration,
    Integer,
    KeyProblem,
    NonNegative,
    Number,
    Positive,
    PositiveConcentration,
    Switch,
    Table,
)


class Grid(Table):
    """A stretched grid. Its lines fall on the faces of rectangular obstacles."""

    cell: Positive = Field(description="Cell size inside `focus` and below `focus_height`, m.")
    focus: tuple[Number, Number, Number, Number] | None = Field(
        None, description="`[x0, y0, x1, y1]` of the fine region. Without it, the whole site."
    )
    focus_height: Positive | None = Field(None, description="m. Without it, the whole height.")
    ground_cell: Positive | None = Field(
        None, description="Height of the lowest layer, m. Without it, `cell`."
    )
    growth: Number = Field(1.1, ge=1, le=1.5, description="Size ratio of neighbours outside the fine region.")
    max_cell: tuple[Positive, Positive, Positive] | None = Field(
        None, description="Largest cell, m: one number or `[x, y, z]`. Never below `cell`."
    )

    @field_validator("max_cell", mode="before")
    @classmethod
    def _one_size_for_all_axes(cls, value: object) -> object:
        return [value] * 3 if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.focus and (self.focus[0] > self.focus[2] or self.focus[1] > self.focus[3]):
            raise KeyProblem("focus", "must be [x0, y0, x1, y1] with x0 < x1 and y0 < y1")
        if self.ground_cell and self.ground_cell > self.cell:
            raise KeyProblem("ground_cell", f"must not exceed cell = {self.cell:g}")
        return self


class Wind(Table):
    """The approaching wind. Without this table the air is calm."""

    profile: Annotated[Literal["log", "power"], AnyCase] = Field("log", description="Shape of the profile.")
    speed: NonNegative = Field(description="m/s at `height`.")
    height: Positive = Field(10.0, description="m.")
    direction: Number = Field(270.0, ge=0, le=360, description="Degrees it blows from: 270 blows towards +x.")
    roughness: Positive = Field(0.03, description="Aerodynamic roughness length of the ground, m.")
    exponent: NonNegative | None = Field(None, le=1, description="Power profile only; default 1/7.")
    intensity: Positive | None = Field(
        None, le=1, description="Power profile only: k = (intensity × speed)²; default 0.1."
    )
    viscosity_ratio: Positive | None = Field(
        None, description="Power profile only: νt/ν at the inlet. Without it, the mixing length is κz."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.profile == "power":
            self.exponent = 1 / 7 if self.exponent is None else self.exponent
            self.intensity = self.intensity or 0.1
        else:
            for key in ("exponent", "intensity", "viscosity_ratio"):
                if getattr(self, key) is not None:
                    raise KeyProblem(key, 'belongs to profile = "power"; set that, or remove this key')
        if self.roughness >= self.height:
            raise KeyProblem("roughness", f"must be below the wind's height of {self.height:g} m")
        return self


class Release(Shape):
    """A volume of gas, let go at once."""

    height: Positive = Field(description="Depth of the volume, m.")
    elevation: NonNegative = Field(0.0, description="Height of its base, m.")
    start: NonNegative = Field(0.0, description="s.")
    concentration: PositiveConcentration = Field(1.0, description="Of the released mixture.")
    contained: Switch = Field(False, description="Blocks the wind until `start`, as a tent does.")


class RansGas(Table):
    """Three-dimensional dispersion by unsteady RANS."""

    model: Literal["rans"] = Field("rans", description="The gas model.")
    density_ratio: Positive = Field(ge=0.05, le=20, description="Density of the pure gas over that of air.")
    height: Positive = Field(description="Top of the domain, m.")
    breathing_height: Positive = Field(1.5, description="Height at which people meet the gas, m.")
    courant: Positive = Field(1.0, le=2, description="The adaptive step keeps the Courant number at this.")
    outer_iterations: Integer = Field(1, ge=1, le=50, description="Passes over all equations in each step.")
    spin_up: Switch = Field(True, description="Bring the wind to a steady state before time 0.")
    turbulence: Annotated[Literal["k-epsilon", "laminar"], AnyCase] = Field(
        "k-epsilon", description="Closure."
    )
    buoyant_turbulence: Switch = Field(True, description="Buoyancy terms in k and ε.")
    flux: Annotated[Literal["ggdh", "gradient"], AnyCase] = Field("ggdh", description="Turbulent gas flux.")
    grid: Grid
    wind: Wind | None = None
    releases: dict[str, Release] = {}
    sensors: dict[str, tuple[Number, Number, NonNegative]] = Field(
        {}, description="`NAME = [x, y, z]`. A sensor on a wall reads the air beside it."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        top = f"the top of the domain, gas.height = {self.height:g}"
        if self.breathing_height >= self.height:
            raise KeyProblem("breathing_height", f"must be below {top}")
        for name, release in self.releases.items():
            if release.elevation + release.height > self.height:
                raise KeyProblem(f"releases.{name}.height", f"reaches above {top}")
        for name, (_, _, z) in self.sensors.items():
            if z > self.height:
                raise KeyProblem(f"sensors.{name}", f"is above {top}")
        return self


class UniformGas(Table):
    """The same concentration everywhere and always."""

    model: Literal["uniform"] = Field(description="The gas model.")
    concentration: Concentration = Field(description="Volume fraction.")


GAS_MODELS: dict[str, type[Table]] = {"rans": RansGas, "uniform": UniformGas}
