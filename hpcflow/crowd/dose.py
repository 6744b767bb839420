"""The toxic load ∫Cⁿ dt (ppmⁿ·min), and the harm that follows from it.

People who walk or wait together are a cohort. Its first layer is their density. The further layers sort them
into classes by their load, so that mixing cannot average away a heavily dosed few: for each class, its density
and the sum of each load. A class moves up whole when its mean passes its upper edge, so people who all
breathe alike keep exactly their load.
"""

import math

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.gas import Gas
from hpcflow.case.people import ToxicLoad
from hpcflow.kernels.dose import breathe

HARMS = ("expected_fatalities", "past_aegl_2", "past_aegl_3")
PROBIT_EDGES = np.arange(-4.0, 3.5)  # standard deviations from the median lethal load
BELOW_AEGL, BELOW_LIMIT = (0.1, 0.4, 1.0), (0.25, 0.5, 0.75, 1.0)
TYPICAL_MINUTES = 10.0  # places the edges of a load whose exponent is not the classes' own
_erfc = np.frompyfunc(math.erfc, 1, 1)


class Dose:
    def __init__(self, gas: Gas | None, limit: ToxicLoad | None) -> None:
        substance, self.unit = (gas.chemical, gas.load_unit) if gas else (None, 1e6)
        self._substance, self._probit = substance, substance.probit if substance else None
        marks: list[tuple[float, float]] = []  # exponent and load
        if limit:
            assert limit.exponent
            marks += [(limit.exponent, share * limit.limit) for share in BELOW_LIMIT]
        if probit := self._probit:
            marks += [(probit.n, math.exp((5 + z - probit.a) / probit.b)) for z in PROBIT_EDGES]
        if substance and substance.aegl_2:
            second, third = substance.aegl_loads(TYPICAL_MINUTES)
            marks += [
                (substance.aegl_exponent, load)
                for load in (*np.multiply(BELOW_AEGL, second), third / 3, third)
            ]
        self._exponents = list(dict.fromkeys(exponent for exponent, _ in marks))
        self.exponents = np.array(self._exponents, float)
        self.edges = np.unique([self._as_first_load(*mark) for mark in marks]).astype(float)
        classes = len(self.edges) + 1
        self.first_to_fall = int(np.searchsorted(self.edges, limit.limit)) + 1 if limit else classes
        self.depth = 1 + classes * (1 + len(self.exponents)) if marks else 1
        self.fresh = np.zeros(self.depth)  # the layers of one person who has breathed nothing
        self.fresh[:2] = 1

    def _as_first_load(self, exponent: float, load: float) -> float:
        power = self._exponents[0] / exponent
        return load if power == 1 else TYPICAL_MINUTES * (load / TYPICAL_MINUTES) ** power

    @property
    def is_tracked(self) -> bool:
        return self.depth > 1

    def breathe(self, gas: Array, seconds: float, people: Array, fallen: Array, fallen_loads: Array) -> None:
        if self.is_tracked:
            breathe(self, gas, seconds / 60, people, fallen, fallen_loads)

    def harms(self, classes: Array, time: float) -> Array:
        """HARMS, among people whose class layers, times their area, are the rows of `classes`."""
        result = np.zeros(len(HARMS))
        rows = classes.reshape(-1, 1 + len(self.exponents))
        people, *sums = rows[rows[:, 0] > 1e-15].T
        if probit := self._probit:
            load = np.maximum(sums[self._exponents.index(probit.n)] / people, 1e-300)
            result[0] = people @ (
                0.5 * _erfc((5 - probit.a - probit.b * np.log(load)) / math.sqrt(2))
            ).astype(float)
        if (substance := self._substance) and substance.aegl_2:
            load = sums[self._exponents.index(substance.aegl_exponent)] / people
            result[1:] = [people[load >= level].sum() for level in substance.aegl_loads(time / 60)]
        return result

    def named(self, harms: Array) -> dict[str, float | None]:
        has_aegl = bool(self._substance and self._substance.aegl_2)
        known = (bool(self._probit), has_aegl, has_aegl)
        return {
            name: round(harm, 6) if is_known else None
            for name, harm, is_known in zip(HARMS, harms.tolist(), known, strict=True)
        }
