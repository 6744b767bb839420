"""Reads GeoJSON, and projects longitude and latitude to metres."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from hpcflow.arrays import Array
from hpcflow.case.drawings.features import METRES, Feature

Origin = tuple[float, float]
WIDEST_IN_DEGREES = 0.5  # wider than this, small coordinates are taken as metres


def projection(origin: Origin, source: Any = "OGC:CRS84") -> Any:
    """Onto the plane whose x is east and y north at `origin`, true to a millimetre within 5 km."""
    import pyproj

    local = pyproj.CRS(proj="aeqd", lon_0=origin[0], lat_0=origin[1], datum="WGS84")
    return pyproj.Transformer.from_crs(source, local, always_xy=True)


def read_geojson(text: str, units: str | None, origin: Origin | None) -> tuple[list[Feature], Origin | None]:
    """Also returns the origin of the site: the one given, or else the middle of a file in degrees."""
    try:
        document = json.loads(text)
        features = list(_features(document, {}))
        system = ((document.get("crs") or {}).get("properties") or {}).get("name")
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise ValueError(f"is not GeoJSON: {error}") from None
    if not features:
        return [], origin
    bounds = shapely.total_bounds([feature.geometry for feature in features])
    if units in METRES or not (source := _geographic_system(system, bounds, units == "degrees")):
        scale = METRES[units or "m"]
        return _moved(features, lambda points: points * scale), origin
    if origin is None:
        import pyproj

        middle = pyproj.Transformer.from_crs(source, "OGC:CRS84", always_xy=True).transform(
            *(bounds[:2] + bounds[2:]) / 2
        )
        origin = (round(middle[0], 6), round(middle[1], 6))
    transformer = projection(origin, source)
    return _moved(features, lambda points: np.column_stack(transformer.transform(*points.T))), origin


def _geographic_system(name: str | None, bounds: Array, says_degrees: bool) -> str | None:
    """None for coordinates that are true metres already, as a survey's are and Web Mercator's are not."""
    if name:
        if name.upper().endswith(("CRS84", ":4326", ":4258", ":4269")):
            return "OGC:CRS84"
        return "EPSG:3857" if name.endswith((":3857", ":900913")) else None
    fits = bool((np.abs(bounds) <= [180, 90, 180, 90]).all())
    if says_degrees and not fits:
        raise ValueError("has coordinates that cannot be longitude and latitude")
    return (
        "OGC:CRS84"
        if says_degrees or (fits and (bounds[2:] - bounds[:2]).max() < WIDEST_IN_DEGREES)
        else None
    )


def _features(item: dict[str, Any] | None, properties: dict[str, Any]) -> Iterator[Feature]:
    if item is None:
        return
    if item["type"] == "FeatureCollection":
        for member in item["features"]:
            yield from _features(member, {})
    elif item["type"] == "Feature":
        yield from _features(item["geometry"], item.get("properties") or {})
    else:
        yield Feature(shapely.force_2d(shape(item)), str(properties.get("layer", "")), properties)


def _moved(features: list[Feature], move: Any) -> list[Feature]:
    return [
        Feature(shapely.transform(feature.geometry, move), feature.layer, feature.properties)
        for feature in features
    ]
