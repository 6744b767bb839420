"""The hazard maps as outlines in GeoJSON. They are traced tile by tile, so ranks can share the work."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping

from hpcflow.arrays import Array
from hpcflow.case import Case
from hpcflow.case.drawings.geojson import projection
from hpcflow.case.shapes import area_of, parts
from hpcflow.fields import Patch
from hpcflow.results import folder as names
from hpcflow.results.hazard_maps import HazardMaps, hazard_maps
from hpcflow.results.series import Series
from hpcflow.site.air_grid import midpoints
from hpcflow.version import FORMAT

MOMENTS = (5, 10, 20, 30, 60, 120, 180, 300, 600, 1200, 1800, 3600)  # s
ON_THE_BORDER = 1e-7  # m

Zones = list[tuple[dict[str, Any], Any]]  # the properties and the area of each


def maps_of_tile(case: Case, gas: Series, tile: Patch) -> HazardMaps:
    """With the first row and column of the next tiles, where their outlines join."""
    rows, columns = (slice(span.start, span.stop + 1) for span in tile)
    return hazard_maps(case, gas, (rows, columns))


def last_arrival(maps: HazardMaps) -> float:
    return float(maps.arrival[np.isfinite(maps.arrival)].max(initial=0))


def trace_zones(maps: HazardMaps, site_edges: tuple[Array, ...], last: float) -> Zones:
    """`last` is the last arrival on the whole site."""
    decades = 10.0 ** np.arange(np.floor(np.log10(maps.arrival_level)), 0)
    layers: list[tuple[dict[str, Any], Array, float]] = [
        ({"kind": "peak concentration", "concentration": level}, maps.peak, level)
        for level in decades.tolist()
    ]
    lateness = -np.minimum(maps.arrival, 2 * last + 1)
    layers += [
        ({"kind": "arrival", "time_s": time, "concentration": maps.arrival_level}, lateness, -time - 1e-6)
        for time in [*(time for time in MOMENTS if time < last), last]
    ]
    layers += [({"kind": "AEGL", "level": number}, share**0.25, 1.0) for number, share in maps.aegl.items()]
    return [(about, _area_above(maps.edges, site_edges, values, level)) for about, values, level in layers]


def _area_above(edges: tuple[Array, ...], site_edges: tuple[Array, ...], values: Array, level: float) -> Any:
    from contourpy import contour_generator  # comes with matplotlib

    # The outermost cells hold their value up to the site's edge.
    ends = [
        (int(ours[0] == whole[0]), int(ours[-1] == whole[-1]))
        for ours, whole in zip(edges, site_edges, strict=True)
    ]
    x, y = (
        np.concatenate([line[:low], midpoints(line), line[len(line) - high :]])
        for line, (low, high) in zip(edges, ends, strict=True)
    )
    generator = contour_generator(x, y, np.pad(values, ends[::-1], "edge"), fill_type="OuterOffset")
    filled: Any = generator.filled(level, np.inf)
    for points in filled[0]:  # rounding would leave cracks between the tiles
        for border in ((x[0], y[0]), (x[-1], y[-1])):
            np.copyto(points, border, where=np.abs(points - border) < ON_THE_BORDER)
    rings = [np.split(points, starts[1:-1]) for points, starts in zip(*filled, strict=True)]
    return shapely.MultiPolygon([(outer, holes) for outer, *holes in rings])


def _joined(areas: Sequence[Any]) -> Any:
    if len(areas) == 1:
        return areas[0]
    return shapely.MultiPolygon(
        parts(shapely.union_all([area_of(shapely.make_valid(area)) for area in areas]))
    )


def write_geojson(folder: Path, case: Case, zones_by_tile: Sequence[Zones]) -> None:
    """In longitude and latitude if the site has an origin, and else in the site's own metres."""
    to_map = projection(case.site.origin) if case.site.origin else None
    features = []
    for pieces in zip(*zones_by_tile, strict=True):
        properties, area = pieces[0][0], _joined([area for _, area in pieces])
        if to_map:
            area = shapely.transform(
                area, lambda xy: np.column_stack(to_map.transform(*xy.T, direction="INVERSE"))
            )
        if not area.is_empty:
            area = shapely.transform(area, lambda xy: np.round(xy, 8 if to_map else 3))
            features.append({"type": "Feature", "properties": properties, "geometry": mapping(area)})
    collection = {"type": "FeatureCollection", "format": FORMAT, "features": features}
    names.write_atomically(folder / names.ZONES, json.dumps(collection))
