"""What every kind of file is read into."""

from dataclasses import dataclass, field
from typing import Any

from shapely.geometry.base import BaseGeometry

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, "ft": 0.3048}


@dataclass(frozen=True)
class Feature:
    """In metres. A note in a drawing is a point with the property "text"."""

    geometry: BaseGeometry
    layer: str = ""
    properties: dict[str, Any] = field(default_factory=dict)
