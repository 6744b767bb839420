"""The [gas] table, one class for each model."""

import itertools
import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from hpcflow.case.shapes import Shape
from hpcflow.case.substances import (
    AIR_MOLAR_MASS,
    GAS_CONSTANT,
    MOLAR_MASSES,
    Substance,
    checked_substance,
    named_substance,
)
from hpcflow.case.values import (
    AnyCase,
    Concentration,
    Integer,
    KeyProblem,
    NonNegative,
    Number,
    Positive,
    Schedule,
    Switch,
    Table,
    VolumeFraction,
    schedule_total,
)

EXTINCTION = "Of light, m²/g."
PROFILE_KEYS = {  # the first of each is required
    "log": ("speed", "obukhov_length"),
    "power": ("speed", "exponent", "intensity", "viscosity_ratio"),
    "table": ("table",),
}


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

    profile: Annotated[Literal["log", "power", "table"], AnyCase] = Field(
        "log", description="Shape of the profile."
    )
    speed: NonNegative | None = Field(None, description="m/s at `height`; for `log` and `power`.")
    height: Positive = Field(10.0, description="m.")
    direction: Number = Field(270.0, ge=0, le=360, description="Degrees it blows from: 270 blows towards +x.")
    roughness: Positive = Field(0.03, description="Aerodynamic roughness length of the ground, m.")
    obukhov_length: Number | None = Field(
        None, description="Log profile only, m: positive is stable, negative unstable. Without it, neutral."
    )
    table: list[Annotated[list[Positive], Field(min_length=2, max_length=3)]] | None = Field(
        None, min_length=1, description="Table profile only: `[[z, speed], ...]` or `[[z, speed, k], ...]`."
    )
    exponent: NonNegative | None = Field(None, le=1, description="Power profile only; default 1/7.")
    intensity: Positive | None = Field(
        None,
        le=1,
        description="Power profile only: k = (intensity × speed)² at an inlet whose wind then develops freely.",
    )
    viscosity_ratio: Positive | None = Field(
        None,
        description="Power profile only: νt/ν at such an inlet; `intensity` then defaults to 0.1.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for profile, keys in PROFILE_KEYS.items():
            for key in keys:
                if getattr(self, key) is not None and key not in PROFILE_KEYS[self.profile]:
                    raise KeyProblem(key, f'belongs to profile = "{profile}"; set that, or remove this key')
        if getattr(self, needed := PROFILE_KEYS[self.profile][0]) is None:
            raise KeyProblem(needed, f'is required with profile = "{self.profile}"; add it')
        if self.profile == "power":
            self.exponent = 1 / 7 if self.exponent is None else self.exponent
            self.intensity = self.intensity or (0.1 if self.viscosity_ratio else None)
        for lower, upper in itertools.pairwise(self.table or []):
            if len(lower) != len(upper) or lower[0] >= upper[0]:
                raise KeyProblem("table", "its rows must be equally long, and their heights must rise")
        if self.obukhov_length is not None and abs(self.obukhov_length) < max(1, 20 * self.roughness):
            raise KeyProblem(
                "obukhov_length",
                "must be at least 1 m and 20 roughness lengths; leave it out for neutral air",
            )
        if self.roughness >= self.height:
            raise KeyProblem("roughness", f"must be below the wind's height of {self.height:g} m")
        return self


class Source(Shape):
    """The keys of every release."""

    height: Positive | None = Field(None, description="Depth of a volume that is let go at once, m.")
    rate: Schedule | None = Field(
        None,
        description="kg/s of the gas itself, or g/s of smoke: a number, or `[[time, rate], ...]` from `start`.",
    )
    start: NonNegative = Field(0.0, description="s.")
    duration: Positive | None = Field(None, description="Of a `rate`, s. Without it, to the end.")

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.height is None) == (self.rate is None):
            raise ValueError("needs either height, for a volume let go at once, or rate, and not both")
        if self.height and self.duration:
            raise KeyProblem("duration", "belongs to a release with a rate; remove it")
        return self

    def mass_released(self, time: float) -> float:
        """By `time`, of a release with a rate."""
        return schedule_total(self.rate or 0.0, min(time - self.start, self.duration or math.inf))


class Release(Source):
    """With `height`, a volume. With `rate`, a pool or a leak without momentum."""

    elevation: NonNegative = Field(0.0, description="Height of the volume's base, or of the leak, m.")
    concentration: VolumeFraction = Field(1.0, description="Of the released mixture.")
    temperature: Positive | None = Field(None, ge=20, le=1500, description="K. Without it, the air's.")
    contained: Switch = Field(False, description="A volume blocks the wind until `start`, as a tent does.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.contained and not self.height:
            raise KeyProblem("contained", "belongs to a release with a height; remove it")
        return self

    def chill(self, air_temperature: float) -> float:
        """Its lack of heat for each mole of gas, relative to the heat of a mole of air."""
        return (1 - (self.temperature or air_temperature) / air_temperature) / self.concentration


class Gas(Table):
    """The keys of every gas model."""

    model: str = Field(description="`rans` (the default), `smoke` or `uniform`.")
    substance: Annotated[str | Substance, BeforeValidator(checked_substance)] | None = Field(
        None, description=f"A table of your own, or one of: {', '.join(MOLAR_MASSES)}."
    )
    probit: Annotated[Literal["lees", "purple-book"], AnyCase] = Field(
        "lees", description="For a named substance."
    )
    temperature: Positive = Field(293.15, ge=180, le=350, description="Of the air, K.")
    pressure: Positive = Field(101325.0, ge=3e4, le=1.5e5, description="Of the air, Pa.")

    @property
    def moles_per_volume(self) -> float:
        return self.pressure / (GAS_CONSTANT * self.temperature)

    @property
    def smoke_extinction(self) -> float:
        """Zero unless this is smoke, whose concentrations are in g/m³."""
        return 0.0

    @property
    def load_unit(self) -> float:
        """Turns a concentration into the C of a toxic load: ppm, if that can be known."""
        if not self.smoke_extinction:
            return 1e6
        return 1e6 / (self.moles_per_volume * chemical.molar_mass) if (chemical := self.chemical) else 1.0

    @property
    def chemical(self) -> Substance | None:
        if isinstance(self.substance, str):
            return named_substance(self.substance, self.probit, self.moles_per_volume)
        return self.substance


class RansGas(Gas):
    """Three-dimensional dispersion by unsteady RANS."""

    model: Literal["rans"] = "rans"
    density_ratio: Positive | None = Field(
        None,
        ge=0.05,
        le=20,
        description="Of the pure gas to air, both at one temperature. Give this or `substance`.",
    )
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
        if (self.density_ratio is None) == (self.substance is None):
            raise ValueError("needs either density_ratio or substance, and not both")
        chills = {name: release.chill(self.temperature) for name, release in self.releases.items()}
        for name, chill in chills.items():
            if not math.isclose(chill, chills[first := next(iter(chills))], abs_tol=1e-9):
                raise KeyProblem(
                    f"releases.{name}.temperature",
                    f'one run carries one gas: give it the temperature and concentration of release "{first}"',
                )
        top = f"the top of the domain, gas.height = {self.height:g}"
        if self.breathing_height >= self.height:
            raise KeyProblem("breathing_height", f"must be below {top}")
        for name, release in self.releases.items():
            if release.elevation + (release.height or 0) > self.height:
                raise KeyProblem(f"releases.{name}", f"reaches above {top}")
        for name, (_, _, z) in self.sensors.items():
            if z > self.height:
                raise KeyProblem(f"sensors.{name}", f"is above {top}")
        return self

    @property
    def molar_mass(self) -> float:
        return (
            chemical.molar_mass if (chemical := self.chemical) else (self.density_ratio or 1) * AIR_MOLAR_MASS
        )


class UniformGas(Gas):
    """The same concentration everywhere and always."""

    model: Literal["uniform"]
    concentration: Concentration = Field(description="A volume fraction; with `extinction`, g/m³ of smoke.")
    extinction: Positive | None = Field(None, description=EXTINCTION)

    @property
    def smoke_extinction(self) -> float:
        return self.extinction or 0.0
