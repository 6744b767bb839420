"""Checks of the releases and sensors against the obstacles as drawn, which need no grid."""

import numpy as np
import shapely

from hpcflow.case import Case
from hpcflow.case.gas import RansGas, Release
from hpcflow.case.shapes import area_of
from hpcflow.errors import InputError
from hpcflow.gas.rans.mixture import Mixture
from hpcflow.site.air_space import Obstacles
from hpcflow.site.obstacles import obstacles_of

ON_THE_WALL = 1e-3  # m


def open_volume(release: Release, obstacles: Obstacles) -> float:
    """Of the release's shape, less the obstacles."""
    footprint = area_of(release.geometry)
    bottom = release.elevation
    top = release.elevation + (release.height or ON_THE_WALL)
    inside = [(solid, height) for solid, height in obstacles if solid.intersects(footprint)]
    levels = np.unique(np.clip([bottom, top, *(height for _, height in inside)], bottom, top))
    return sum(
        (high - low)
        * footprint.difference(shapely.union_all([solid for solid, height in inside if height > low])).area
        for low, high in zip(levels, levels[1:], strict=False)
    )


def check_siting(case: Case) -> float:
    """Returns the volume of pure gas that the case releases, at the air's temperature."""
    assert isinstance(case.gas, RansGas)
    obstacles, mixture, total = obstacles_of(case.site), Mixture.of(case.gas), 0.0
    for name, (x, y, z) in case.gas.sensors.items():
        spot = shapely.Point(x, y).buffer(ON_THE_WALL)
        if any(z < height - ON_THE_WALL and footprint.contains(spot) for footprint, height in obstacles):
            raise InputError(
                f"gas.sensors.{name}: is inside an obstacle; move it onto a wall or into the air"
            )
    for name, release in case.gas.releases.items():
        if not (volume := open_volume(release, obstacles)):
            raise InputError(f"gas.releases.{name}: lies inside an obstacle; move it into the air")
        if release.height:
            total += mixture.carried(release) * mixture.densest * volume * (release.start < case.duration)
        total += release.mass_released(case.duration) / mixture.pure_density
    return total
