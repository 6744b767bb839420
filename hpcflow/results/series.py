"""Reads a series of frames.

A running job writes numbered parts, each whole or absent, so that no crash can spoil a file. When it ends,
the parts of a 2-D series are packed into one compressed file. All these files have the same layout.
"""

from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

from hpcflow.arrays import Array
from hpcflow.errors import InputError
from hpcflow.fields import WHOLE, Patch

AXES = ("x", "y", "z")


def part_path(folder: Path, name: str, number: int) -> Path:
    return folder / f"{name}-{number:05d}.h5"


def parts_of(folder: Path, name: str) -> list[Path]:
    return sorted(folder.glob(f"{name}-{'[0-9]' * 5}.h5"))


def files_of(folder: Path, name: str) -> list[Path]:
    return [path for path in [folder / f"{name}.h5"] if path.exists()] + parts_of(folder, name)


def open_file(path: Path) -> h5py.File:
    return h5py.File(path, "r", locking=False)


class Series:
    """Fields on one grid at rising `times`. Arrays are indexed [y, x] or [z, y, x]."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self.name = folder, name
        self._index()

    def _index(self) -> None:
        self.sources: list[tuple[Path, int]] = []
        times: list[float] = []
        for path in files_of(self._folder, self.name):
            try:
                with open_file(path) as file:
                    new = file["time"][...].tolist()
                    self._read_layout(file)
            except FileNotFoundError:  # packed under our feet
                return self._index()
            except (OSError, KeyError) as error:
                raise InputError(f"{path}: is damaged: {error}") from None
            kept = int(np.searchsorted(times, new[0]))  # a later file replaces the times that it repeats
            times[kept:], self.sources[kept:] = new, [(path, index) for index in range(len(new))]
        if not times:
            raise InputError(f'{self._folder}: has no "{self.name}" fields')
        self.times = np.array(times)
        return None

    def _read_layout(self, file: h5py.File) -> None:
        self.edges = tuple(file[f"{axis}_edges"][...] for axis in AXES if axis in file)
        self.names = [name for name in file if file[name].ndim == len(self.edges) + 1]
        self.units: dict[str, str] = {name: file[name].attrs["units"] for name in file}
        self.constants = [name for name in file if file[name].ndim == len(self.edges)]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(line) - 1 for line in reversed(self.edges))

    @property
    def centres(self) -> tuple[Array, ...]:
        return tuple(0.5 * (edges[1:] + edges[:-1]) for edges in self.edges)

    def at(self, name: str, time: float | None = None, *, patch: Patch = WHOLE) -> Array:
        """The frame nearest to `time`, or the last. `patch` picks slices of its rows and columns."""
        if name not in self.names + self.constants:
            raise InputError(
                f'"{self.name}" has no field "{name}"; it has {", ".join(self.names + self.constants)}'
            )
        path, index = self.sources[-1 if time is None else int(np.abs(self.times - time).argmin())]
        try:
            with open_file(path) as file:
                return file[name][(index, ..., *patch) if name in self.names else (..., *patch)]
        except FileNotFoundError:
            self._index()
            return self.at(name, time, patch=patch)

    def frames(
        self, name: str, start: float = -np.inf, *, patch: Patch = WHOLE
    ) -> Iterator[tuple[float, Array]]:
        """Each time and frame, from the last one before `start`."""
        first = max(int(np.searchsorted(self.times, start)) - 1, 0)
        file, opened = None, None
        for time, (path, index) in zip(self.times[first:].tolist(), self.sources[first:], strict=True):
            if path != opened and path.exists():
                file, opened = open_file(path), path
            if file and path == opened:
                yield time, file[name][(index, ..., *patch)]
            else:
                yield time, self.at(name, time, patch=patch)
