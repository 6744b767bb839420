"""Reads a drawing of any kind, and picks from it the shape that a table needs."""

from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hpcflow.case.drawings.features import METRES, Feature
from hpcflow.case.drawings.geojson import Origin, read_geojson
from hpcflow.case.messages import suggestion
from hpcflow.case.shapes import MAX_VERTICES, check_nesting, parts
from hpcflow.case.text import read_text

PRECISION = 1e-5  # m


def read_drawing(path: Path, units: str | None, origin: Origin | None) -> tuple[list[Feature], Origin | None]:
    if not path.is_file():
        raise ValueError(
            f"there is no such file; its path is taken from the case file's folder, {path.parent}"
        )
    return _read(path, units, origin, path.stat().st_mtime_ns)


@lru_cache(maxsize=8)  # a sweep builds many cases from one drawing
def _read(
    path: Path, units: str | None, origin: Origin | None, _: int
) -> tuple[list[Feature], Origin | None]:
    text = "" if path.suffix.lower() == ".dxf" else read_text(path).strip()
    if text.startswith("{"):
        features, origin = read_geojson(text, units, origin)
    elif units == "degrees":
        raise ValueError('only GeoJSON can have units = "degrees"')
    elif path.suffix.lower() == ".dxf":
        from hpcflow.case.drawings.dxf import read_dxf

        features = read_dxf(path, units)
    else:
        features = _read_wkt(text, METRES[units or "m"])
    points = shapely.get_coordinates([feature.geometry for feature in features])
    if len(points) > MAX_VERTICES or not np.isfinite(points).all():
        raise ValueError(f"must have at most {MAX_VERTICES:,} vertices, all of them finite")
    return features, origin


def _read_wkt(text: str, scale: float) -> list[Feature]:
    check_nesting(text)
    for entries in ([text], text.splitlines()):
        found = shapely.from_wkt([entry for entry in entries if entry.strip()], on_invalid="ignore")
        if all(geometry is not None for geometry in found):
            return [Feature(shapely.transform(geometry, lambda points: points * scale)) for geometry in found]
    raise ValueError(
        "is not well-known text, GeoJSON or a .dxf drawing; a polygon must end on its first point"
    )


def on_layer(features: list[Feature], layer: str | None, needs_choice: bool) -> list[Feature]:
    drawn = [feature for feature in features if shapely.get_dimensions(feature.geometry) > 0]
    layers = sorted({feature.layer for feature in drawn if feature.layer})
    if layer is None:
        if needs_choice and len(layers) > 1:
            raise ValueError(f"has several layers; add layer, naming one of {', '.join(layers)}")
        return drawn
    if not (chosen := [feature for feature in drawn if feature.layer.casefold() == layer.strip().casefold()]):
        hint = suggestion(layer, layers)
        listing = f" It has {', '.join(layers)}" if hint.startswith("did") else ""
        raise ValueError(f'has no shapes on a layer "{layer}"; {hint}{listing}')
    return chosen


def polygons_of(features: list[Feature]) -> list[BaseGeometry]:
    """Mended, since real outlines cross themselves."""
    return [
        mended
        for feature in features
        for polygon in parts(feature.geometry, 2)
        for mended in parts(shapely.make_valid(polygon), 2)
    ]


def lines_of(features: list[Feature]) -> list[BaseGeometry]:
    return [line for feature in features for line in parts(feature.geometry, 1) if line.length > PRECISION]


def nested(polygons: list[BaseGeometry]) -> BaseGeometry:
    """An outline within another is a hole in it, and one within that hole an island."""
    distinct = np.array(
        list({shapely.normalize(polygon).wkb: polygon for polygon in polygons}.values()), object
    )
    inner, outer = shapely.STRtree(distinct).query(distinct, "within")
    depth = np.bincount(
        inner[shapely.area(distinct[inner]) < shapely.area(distinct[outer])], minlength=len(distinct)
    )
    area = shapely.Polygon()
    for level in np.unique(depth):
        layer = shapely.union_all(distinct[depth == level])
        area = area.difference(layer) if level % 2 else area.union(layer)
    return area


def as_text(shapes: list[BaseGeometry], wanted: str) -> str:
    exact = [part for shape in shapes for part in parts(shapely.set_precision(shape, PRECISION))]
    if not exact:
        raise ValueError(f"holds no {wanted}")
    return shapely.to_wkt(
        exact[0] if len(exact) == 1 else shapely.GeometryCollection(exact), rounding_precision=5
    )
