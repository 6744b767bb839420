"""What the cloud did to each place, at breathing height: as arrays, and as outlines in GeoJSON."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping

from hpcflow.arrays import Array
from hpcflow.case import Case
from hpcflow.case.drawings.geojson import projection
from hpcflow.results import folder as names
from hpcflow.results.series import Series
from hpcflow.version import FORMAT

NOTICEABLE = 1e-3  # volume fraction that marks the arrival of a gas with no level of its own


@dataclass(frozen=True)
class HazardMaps:
    edges: tuple[Array, ...]
    peak: Array
    arrival_level: float
    arrival: Array  # s at which the concentration first reached that level, or infinity
    aegl: dict[int, Array]  # by level: the load of someone who stays put, over the load that reaches it


def hazard_maps(case: Case, gas: Series) -> HazardMaps:
    substance, response = case.gas.chemical if case.gas else None, case.crowd.response if case.crowd else None
    ppm = case.gas.load_unit if case.gas else 1e6
    level = (response and (response.reference or response.critical)) or NOTICEABLE
    level = substance.aegl_2[0] / ppm if substance and substance.aegl_2 else level
    peak, load = np.zeros((2, *gas.at("air").shape))
    arrival, exponent = np.full(peak.shape, np.inf), substance.aegl_exponent if substance else 1
    weights = (
        np.diff(np.concatenate([gas.times[:1], (gas.times[1:] + gas.times[:-1]) / 2, gas.times[-1:]])) / 60
    )
    for (time, values), minutes in zip(gas.frames("concentration"), weights, strict=True):
        peak = np.maximum(peak, values)
        arrival[(values >= level) & np.isinf(arrival)] = time
        load += minutes * np.maximum(ppm * values.astype(float), 0) ** exponent
    levels = substance.aegl_loads(gas.times[-1] / 60) if substance else []
    return HazardMaps(
        gas.edges, peak, level, arrival, {number: load / limit for number, limit in enumerate(levels, 2)}
    )


def _area_above(edges: tuple[Array, ...], values: Array, level: float) -> Any:
    from contourpy import contour_generator  # comes with matplotlib

    x, y = (np.concatenate([line[:1], (line[1:] + line[:-1]) / 2, line[-1:]]) for line in edges)
    filled: Any = contour_generator(x, y, np.pad(values, 1, "edge"), fill_type="OuterOffset").filled(
        level, np.inf
    )
    rings = [np.split(points, starts[1:-1]) for points, starts in zip(*filled, strict=True)]
    return shapely.MultiPolygon([(outer, holes) for outer, *holes in rings])


def write_geojson(folder: Path, case: Case, maps: HazardMaps) -> None:
    """In longitude and latitude if the site has an origin, and else in the site's own metres."""
    decades = 10.0 ** np.arange(np.floor(np.log10(maps.arrival_level)), 0)
    last = maps.arrival[np.isfinite(maps.arrival)].max(initial=0)
    moments = [time for time in (5, 10, 20, 30, 60, 120, 180, 300, 600, 1200, 1800, 3600) if time < last] + [
        float(last)
    ]
    layers: list[tuple[dict[str, Any], Array, float]] = [
        ({"kind": "peak concentration", "concentration": level}, maps.peak, level)
        for level in decades.tolist()
    ]
    lateness = -np.minimum(maps.arrival, 2 * last + 1)
    layers += [
        ({"kind": "arrival", "time_s": time, "concentration": maps.arrival_level}, lateness, -time - 1e-6)
        for time in moments
    ]
    layers += [({"kind": "AEGL", "level": number}, share**0.25, 1.0) for number, share in maps.aegl.items()]
    to_map = projection(case.site.origin) if case.site.origin else None
    features = []
    for properties, values, level in layers:
        area = _area_above(maps.edges, values, level)
        if to_map:
            area = shapely.transform(
                area, lambda xy: np.column_stack(to_map.transform(*xy.T, direction="INVERSE"))
            )
        if not area.is_empty:
            area = shapely.transform(area, lambda xy: np.round(xy, 8 if to_map else 3))
            features.append({"type": "Feature", "properties": properties, "geometry": mapping(area)})
    collection = {"type": "FeatureCollection", "format": FORMAT, "features": features}
    names.write_atomically(folder / names.ZONES, json.dumps(collection))
