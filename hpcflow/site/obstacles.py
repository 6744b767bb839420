"""What is solid on a site, for the gas and for the crowd."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hpcflow.case.shapes import area_of, parts
from hpcflow.case.site import Site

THIN_WALL = 1e-3  # m: the thickness that a line gets on the floor


def obstacles_of(site: Site) -> list[tuple[BaseGeometry, float]]:
    """Each footprint with its height, the holes of the outline included."""
    outline = area_of(site.geometry)
    holes = [shapely.Polygon(ring) for part in parts(outline) for ring in part.interiors]
    found = [(hole.difference(outline), np.inf) for hole in holes]
    return found + [
        (part, obstacle.height or np.inf)
        for obstacle in site.obstacles.values()
        for part in parts(obstacle.geometry)
    ]


def walkable_area(site: Site) -> BaseGeometry:
    solids = [
        part if shapely.get_dimensions(part) == 2 else thickened(part, THIN_WALL)
        for obstacle in site.obstacles.values()
        for part in parts(obstacle.geometry)
    ]
    return area_of(area_of(site.geometry).difference(shapely.union_all(solids)))


def thickened(line: BaseGeometry, thickness: float) -> BaseGeometry:
    # Square ends reach into the wall that the line abuts, and so leave no crack.
    return line.buffer(thickness / 2, cap_style="square", join_style="mitre")
