"""Reads DXF: blocks are placed, curves flattened, and loose or nearly closed outlines joined."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import ezdxf.path
import ezdxf.recover
import ezdxf.units
import numpy as np
import shapely
from ezdxf.enums import InsertUnits
from shapely.geometry.base import BaseGeometry

from hpcflow.arrays import Array
from hpcflow.case.drawings.features import METRES, Feature
from hpcflow.case.shapes import MAX_VERTICES, parts

CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE", "3DFACE")
SAG = 0.002  # m between a curve and its chords
GAP = 0.05  # m: ends this close were meant to meet
DEEPEST = 20  # blocks within blocks
LARGEST_WITHOUT_UNITS = 2000.0

logging.getLogger("ezdxf").setLevel(logging.ERROR)


def read_dxf(path: Path, units: str | None) -> list[Feature]:
    try:
        document, _ = ezdxf.recover.readfile(path)
        entities = list(_placed(document.modelspace(), "0", 0))
    except (ezdxf.DXFError, ArithmeticError, IndexError) as error:
        raise ValueError(f"is not a DXF drawing: {error}") from None
    drawn_in = InsertUnits(document.units or InsertUnits.Meters)
    scale = METRES[units] if units else ezdxf.units.conversion_factor(drawn_in, InsertUnits.Meters)
    strokes: dict[str, list] = defaultdict(list)
    features = []
    for layer, entity in entities:
        if entity.dxftype() in ("TEXT", "MTEXT"):
            spot = shapely.Point(np.multiply(tuple(entity.dxf.insert)[:2], scale))
            features.append(Feature(spot, layer, {"text": entity.plain_text()}))
        for outline in _outlines(entity):
            points = np.array([(point.x, point.y) for point in outline.flattening(SAG / scale)]) * scale
            strokes[layer] += [points] if len(points) > 1 else []
    features += [Feature(shape, layer) for layer, lines in strokes.items() for shape in _joined(lines)]
    if not units and not document.units and features:
        x0, y0, x1, y1 = shapely.total_bounds([feature.geometry for feature in features])
        if (size := max(x1 - x0, y1 - y0)) > LARGEST_WITHOUT_UNITS:
            raise ValueError(f'is {size:,.0f} units across and does not say which; add units = "mm", or "m"')
    return features


def _placed(entities: Iterable[Any], inherited: str, depth: int) -> Iterator[tuple[str, Any]]:
    if depth > DEEPEST:
        raise ValueError(f"nests its blocks more than {DEEPEST} deep")
    count = 0
    for entity in entities:
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        layer = inherited if layer == "0" else layer  # layer 0 within a block takes the insert's
        if entity.dxftype() != "INSERT":
            yield layer, entity
            continue
        for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
            for found in _placed(insert.virtual_entities(), layer, depth + 1):
                if (count := count + 1) > MAX_VERTICES // 4:
                    raise ValueError(f"places more than {MAX_VERTICES // 4:,} entities through its blocks")
                yield found


def _outlines(entity: Any) -> list[Any]:
    if entity.dxftype() == "HATCH":
        return list(ezdxf.path.from_hatch(entity))
    is_mesh = entity.dxftype() == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)
    return [ezdxf.path.make_path(entity)] if entity.dxftype() in CURVES and not is_mesh else []


def _joined(strokes: list[Array]) -> list[BaseGeometry]:
    """Polygons for the outlines that close, and lines for the rest."""
    closed = [points for points in strokes if _closes(points)]
    loose = [points for points in strokes if not _closes(points)]
    if loose:
        ends = np.array([points[[0, -1]] for points in loose]).reshape(-1, 2)
        end, other = shapely.STRtree(shapely.points(ends)).query(shapely.points(ends), "dwithin", GAP)
        # Each end moves to the first end near it. A stroke as short as the gap keeps its own two apart.
        first = np.arange(len(ends))
        apart = end // 2 != other // 2
        np.minimum.at(first, end[apart], other[apart])
        is_exact = np.zeros(len(ends), bool)
        is_exact[end[apart & (np.abs(ends[end] - ends[other]).max(axis=1) < 1e-6)]] = True
        snapped = np.round(np.where(is_exact[:, None], ends, ends[first]), 5).reshape(-1, 2, 2)
        lines = [
            np.concatenate([pair[:1], points[1:-1], pair[1:]])
            for points, pair in zip(loose, snapped, strict=True)
        ]
        chains = [
            shapely.get_coordinates(line)
            for line in parts(shapely.line_merge(shapely.MultiLineString(lines)), 1)
        ]
        closed += [points for points in chains if _closes(points)]
        loose = [points for points in chains if not _closes(points)]
    return [shapely.Polygon(points) for points in closed] + [shapely.LineString(points) for points in loose]


def _closes(points: Array) -> bool:
    return len(points) > 3 and bool(np.hypot(*(points[0] - points[-1])) <= GAP)
