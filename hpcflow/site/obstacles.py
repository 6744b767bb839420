"""What is solid on a site, for the gas and for the crowd."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from hpcflow.case.shapes import area_of, parts
from hpcflow.case.site import Site

NARROWEST = 0.2  # m: nobody passes a narrower gap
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


def walkable_area(site: Site, narrowest: float = NARROWEST) -> BaseGeometry:
    solids = [
        part if shapely.get_dimensions(part) == 2 else thickened(part, THIN_WALL)
        for obstacle in site.obstacles.values()
        for part in parts(obstacle.geometry)
    ]
    return _without_slits(area_of(area_of(site.geometry).difference(shapely.union_all(solids))), narrowest)


def _without_slits(floor: BaseGeometry, narrowest: float) -> BaseGeometry:
    """Cracks between obstacles that nearly touch hold nobody, and lead nowhere."""
    radius = 0.499 * narrowest
    core = shapely.make_valid(floor.buffer(-radius, join_style="mitre", mitre_limit=2))
    roomy = shapely.union_all(
        [part.buffer(radius + 1e-4, join_style="mitre").buffer(0) for part in parts(core, 2)]
    )
    slits = [slit.buffer(2e-4, quad_segs=1) for slit in parts(floor.difference(roomy, grid_size=1e-6), 2)]
    return area_of(floor.difference(shapely.union_all(slits))) if slits else floor


def thickened(line: BaseGeometry, thickness: float) -> BaseGeometry:
    # Square ends reach into the wall that the line abuts, and so leave no crack.
    return line.buffer(thickness / 2, cap_style="square", join_style="mitre")
