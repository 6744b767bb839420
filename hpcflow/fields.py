"""How models hand their arrays to whatever stores them."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

from hpcflow.arrays import Array

UNITS = {
    "time": "s",
    "x": "m",
    "y": "m",
    "z": "m",
    "concentration": "m3 m-3",
    "air": "1",
    "u": "m s-1",
    "v": "m s-1",
    "w": "m s-1",
    "k": "m2 s-2",
    "epsilon": "m2 s-3",
    "density": "m-2",
    "incapacitated": "m-2",
    "peak_density": "m-2",
    "crowded_time": "s",
    "pressure": "m2 s-1",
    "peak_pressure": "m2 s-1",
    "floor_area": "m2",
}


Patch = tuple[slice, slice]  # rows and columns of a 2-D grid
WHOLE: Patch = (slice(None), slice(None))
TILE = 256  # rows and columns of the pieces in which whole 2-D fields are worked through


def tiles(shape: tuple[int, ...]) -> list[Patch]:
    rows, columns = ([slice(at, min(at + TILE, count)) for at in range(0, count, TILE)] for count in shape)
    return list(product(rows, columns))


@dataclass(frozen=True)
class Shard:
    """One rank's part of a global array."""

    data: Array
    shape: tuple[int, ...]
    where: tuple[slice, ...]


@dataclass(frozen=True)
class Frame:
    """Fields at one time. Arrays hold this rank's cells, indexed [y, x] or [z, y, x]."""

    time: float
    edges: tuple[Array, ...]  # of the global grid: x, y and perhaps z
    where: tuple[slice, ...]
    fields: dict[str, Array]
    constants: dict[str, Array]  # the same at all times
    units: dict[str, str] = field(default_factory=dict)  # where UNITS does not say


@dataclass(frozen=True)
class Tracks:
    """Frames of the agents' trajectories."""

    frames_per_second: float
    floor: Any  # a shapely geometry
    frames: list[tuple[int, Array, Array]]  # its number, each person's id, and rows of x, y and direction


@dataclass(frozen=True)
class Survey:
    """The ways out of an empty floor."""

    edges: tuple[Array, ...]
    times: Array  # to the nearest exit: infinite where there is no way, and NaN off the floor
    paths: list[Array]
