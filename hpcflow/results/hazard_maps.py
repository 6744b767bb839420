"""What the cloud did to each place, at breathing height."""

from dataclasses import dataclass

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case import Case
from hpcflow.fields import WHOLE, Patch
from hpcflow.results.series import Series

NOTICEABLE = 1e-3  # volume fraction that marks the arrival of a gas with no level of its own


@dataclass(frozen=True)
class HazardMaps:
    edges: tuple[Array, ...]
    peak: Array
    arrival_level: float
    arrival: Array  # s at which the concentration first reached that level, or infinity
    aegl: dict[int, Array]  # by level: the load of someone who stays put, over the load that reaches it


def hazard_maps(case: Case, gas: Series, patch: Patch = WHOLE) -> HazardMaps:
    substance, response = case.gas.chemical if case.gas else None, case.crowd.response if case.crowd else None
    ppm = case.gas.load_unit if case.gas else 1e6
    level = (response and (response.reference or response.critical)) or NOTICEABLE
    level = substance.aegl_2[0] / ppm if substance and substance.aegl_2 else level
    peak, load = np.zeros((2, *gas.at("air", patch=patch).shape))
    arrival, exponent = np.full(peak.shape, np.inf), substance.aegl_exponent if substance else 1
    weights = (
        np.diff(np.concatenate([gas.times[:1], (gas.times[1:] + gas.times[:-1]) / 2, gas.times[-1:]])) / 60
    )
    for (time, values), minutes in zip(gas.frames("concentration", patch=patch), weights, strict=True):
        peak = np.maximum(peak, values)
        arrival[(values >= level) & np.isinf(arrival)] = time
        load += minutes * np.maximum(ppm * values.astype(float), 0) ** exponent
    levels = substance.aegl_loads(gas.times[-1] / 60) if substance else []
    rows, columns = (range(count)[span] for count, span in zip(gas.shape, patch, strict=True))
    edges = gas.edges[0][columns.start : columns.stop + 1], gas.edges[1][rows.start : rows.stop + 1]
    return HazardMaps(
        edges, peak, level, arrival, {number: load / limit for number, limit in enumerate(levels, 2)}
    )
