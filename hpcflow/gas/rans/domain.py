"""The box of air: its grid, what is solid in it, and what each of its six sides does."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from shapely.geometry.base import BaseGeometry

from hpcflow.case.gas import RansGas
from hpcflow.case.site import Site
from hpcflow.gas.rans.wind import WindProfile, wind_profile
from hpcflow.site.air_grid import AirGrid, build_air_grid
from hpcflow.site.obstacles import obstacles_of

X, Y, Z = AXES = (0, 1, 2)
CALM_ROUGHNESS = 0.03  # m, as the default of gas.wind.roughness


@dataclass(frozen=True)
class Side:
    kind: Literal["inflow", "open", "slip", "wall"]
    roughness: float = 0.0
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)  # of a sliding wall

    @property
    def is_passable(self) -> bool:
        return self.kind in ("inflow", "open")


@dataclass(frozen=True)
class Domain:
    grid: AirGrid
    sides: Mapping[tuple[int, bool], Side]  # by axis, and whether at its high end
    wind: WindProfile
    obstacles: list[tuple[BaseGeometry, float]] = field(default_factory=list)


def build_domain(site: Site, gas: RansGas) -> Domain:
    grid = build_air_grid(site, gas)
    wind = wind_profile(gas.wind, grid.centres(Z))
    if gas.turbulence == "laminar":
        wind = replace(wind, is_kept_up=False)
    sides = {
        (Z, False): Side("wall", gas.wind.roughness if gas.wind else CALM_ROUGHNESS),
        (Z, True): Side("slip"),
    }
    for axis in (X, Y):
        for high in (False, True):
            outward = wind.velocity[axis, -1] * (1 if high else -1)
            leaves = outward > 0 or wind.top_speed == 0
            sides[axis, high] = Side("open" if leaves else "inflow" if outward < 0 else "slip")
    return Domain(grid, sides, wind, obstacles_of(site))
