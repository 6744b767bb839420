"""Named gases, with what they do to people.

Exposure guideline levels are the US EPA's, and the probits are from Lees 2005 and the Dutch Purple Book.
All were taken second-hand: check them against those sources before relying on a result.
"""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from hpcflow.case.messages import suggestion
from hpcflow.case.values import KeyProblem, Number, Positive, Table

GAS_CONSTANT = 8.314462
AIR_MOLAR_MASS = 28.9647  # g/mol
AEGL_MINUTES = (10, 30, 60, 240, 480)
Levels = Annotated[list[Positive], Field(min_length=5, max_length=5)]


class Probit(Table):
    """The share who die is Φ(a + b ln ∫Cⁿ dt − 5), with C in ppm and t in minutes."""

    a: Number = Field(description="Intercept.")
    b: Positive = Field(description="Slope.")
    n: Positive = Field(le=6, description="Exponent.")


class Substance(Table):
    """A gas of your own, in place of a name."""

    name: str = Field("", description="For reports.")
    molar_mass: Positive = Field(ge=2, le=500, description="g/mol.")
    aegl_2: Levels | None = Field(None, description="ppm for 10, 30, 60, 240 and 480 minutes.")
    aegl_3: Levels | None = Field(None, description="Likewise.")
    aegl_exponent: Positive = Field(2.0, le=6, description="The n that scales them to other exposures.")
    probit: Probit | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.aegl_2 is None) != (self.aegl_3 is None):
            raise KeyProblem("aegl_3" if self.aegl_2 else "aegl_2", "is needed with the other level; add it")
        return self

    def aegl_loads(self, minutes: float) -> list[float]:
        """The loads ∫Cⁿ dt that reach levels 2 and 3. An exposure under 10 minutes counts as one of 10."""
        loads = [
            np.log(np.power(level, self.aegl_exponent) * AEGL_MINUTES)
            for level in (self.aegl_2, self.aegl_3)
            if level
        ]
        return [
            float(np.exp(np.interp(np.log(max(minutes, 1)), np.log(AEGL_MINUTES), load))) for load in loads
        ]


MOLAR_MASSES = {
    "chlorine": 70.91, "ammonia": 17.03, "hydrogen sulphide": 34.08, "sulphur dioxide": 64.06,
    "hydrogen chloride": 36.46, "phosgene": 98.92, "carbon dioxide": 44.01, "propane": 44.1, "methane": 16.04,
    "sulphur hexafluoride": 146.06, "freon-12": 120.91,
}  # fmt: skip
OTHER_NAMES = {
    "cl2": "chlorine", "nh3": "ammonia", "h2s": "hydrogen sulphide", "so2": "sulphur dioxide", "cocl2": "phosgene",
    "hcl": "hydrogen chloride", "co2": "carbon dioxide", "ch4": "methane", "sf6": "sulphur hexafluoride",
    "freon 12": "freon-12", "r 12": "freon-12", "dichlorodifluoromethane": "freon-12",
}  # fmt: skip
# Level 2, level 3, and the whole number nearest to the exponent that level 3 shows from 30 minutes on.
# For phosgene we have the 60-minute levels alone, and scale them with its probits' exponent of 1.
AEGL: dict[str, tuple[list[float], list[float], int]] = {
    "chlorine": ([2.8, 2.8, 2, 1, 0.71], [50, 28, 20, 10, 7.1], 2),
    "ammonia": ([220, 220, 160, 110, 110], [2700, 1600, 1100, 550, 390], 2),
    "hydrogen sulphide": ([41, 32, 27, 20, 17], [76, 59, 50, 37, 31], 4),
    "sulphur dioxide": ([0.75] * 5, [30, 30, 30, 19, 9.6], 3),
    "hydrogen chloride": ([100, 43, 22, 11, 11], [620, 210, 100, 26, 26], 1),
    "phosgene": ([18 / minutes for minutes in AEGL_MINUTES], [45 / minutes for minutes in AEGL_MINUTES], 1),
}
# a, b and n by Lees (ppm), and by the Purple Book (mg/m³).
PROBITS = {
    "chlorine": ((-8.29, 0.92, 2), (-6.35, 0.5, 2.75)),
    "ammonia": ((-35.9, 1.85, 2), (-15.6, 1, 2)),
    "hydrogen sulphide": ((-31.42, 3.008, 1.43), (-11.5, 1, 1.9)),
    "sulphur dioxide": ((-15.67, 2.1, 1), (-19.2, 1, 2.4)),
    "hydrogen chloride": ((-16.85, 2, 1), (-37.3, 3.69, 1)),
    "phosgene": ((-19.27, 3.686, 1), (-10.6, 2, 1)),
}


def checked_substance(value: Any) -> Any:
    """A name in our spelling, or a user's own table."""
    if isinstance(value, dict):
        return Substance.model_validate(value)
    if not isinstance(value, str):
        raise ValueError('must be a name, such as "chlorine", or a table')
    name = " ".join(value.lower().replace("sulf", "sulph").replace("_", " ").replace("-", " ").split())
    if (name := OTHER_NAMES.get(name, name)) not in MOLAR_MASSES:
        raise ValueError(f'unknown substance "{value}"; {suggestion(name, MOLAR_MASSES)}')
    return name


def named_substance(name: str, probits: str, moles_per_volume: float) -> Substance:
    keys: dict[str, Any] = {"name": name, "molar_mass": MOLAR_MASSES[name]}
    if name in PROBITS:
        a, b, n = PROBITS[name][probits == "purple-book"]
        if probits == "purple-book":
            a += b * n * np.log(MOLAR_MASSES[name] * moles_per_volume / 1000)  # mg/m³ for each ppm
        keys |= dict(zip(("aegl_2", "aegl_3", "aegl_exponent"), AEGL[name], strict=True))
        keys["probit"] = {"a": float(a), "b": b, "n": n}
    return Substance.model_validate(keys)
