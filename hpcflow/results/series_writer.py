"""Writes a series of frames from all ranks (see series.py for the files)."""

import os
from pathlib import Path

import numpy as np

from hpcflow.fields import TILE, Frame, Shard, tiles
from hpcflow.parallel.hdf5 import h5py, require_room, write_shards  # before any other import of h5py
from hpcflow.parallel.team import Team
from hpcflow.results.layout import describe, write_xdmf
from hpcflow.results.series import Series, files_of, part_path, parts_of

PART_VALUES = 4_000_000  # frames are held back until they make a file of about this many values


class SeriesWriter:
    def __init__(self, folder: Path, name: str, team: Team) -> None:
        self._folder, self._name, self._team = folder, name, team
        self._held: list[Frame] = []
        self.parts = 0

    def append(self, frame: Frame) -> None:
        self._held.append(frame)
        cells = np.prod([len(line) - 1 for line in frame.edges])
        if len(frame.edges) == 3 or len(self._held) * len(frame.fields) * cells >= PART_VALUES:
            self.flush()

    def flush(self) -> None:
        frames, self._held = self._held, []
        if not frames:
            return
        first = frames[0]
        shape = tuple(len(line) - 1 for line in reversed(first.edges))
        shards = {name: Shard(values, shape, first.where) for name, values in first.constants.items()}
        for name in first.fields:
            stack = (
                np.stack([frame.fields[name] for frame in frames]) if frames[1:] else first.fields[name][None]
            )
            shards[name] = Shard(stack, (len(frames), *shape), (slice(None), *first.where))
        times = [frame.time for frame in frames]
        path = part_path(self._folder, self._name, self.parts)
        write_shards(self._team, path, shards, lambda file: describe(file, times, first.edges, first.units))
        self.parts += 1

    def wind_back(self, parts: int) -> None:
        self.parts = parts
        for path in parts_of(self._folder, self._name) if self._team.is_root else []:
            if path.name >= part_path(self._folder, self._name, parts).name:
                path.unlink()

    def close(self, pack: bool) -> None:
        self.flush()
        if self._team.is_root and files_of(self._folder, self._name):
            series = Series(self._folder, self._name)
            if pack and len(series.edges) == 2 and parts_of(self._folder, self._name):
                self._pack(series)
            write_xdmf(self._folder, Series(self._folder, self._name))

    def _pack(self, series: Series) -> None:
        draft = self._folder / f".{self._name}.h5.draft"
        try:
            require_room(draft, sum(path.stat().st_size for path in files_of(self._folder, self._name)))
        except OSError:
            return  # the parts hold the same frames
        squeeze = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
        tile = tuple(min(count, TILE) for count in series.shape)
        with h5py.File(draft, "w") as file:
            for name in series.constants:
                kind = series.at(name, patch=np.s_[:1, :1]).dtype
                constant = file.create_dataset(name, series.shape, kind, chunks=tile, **squeeze)
                for patch in tiles(series.shape):
                    constant[patch] = series.at(name, patch=patch)
            for name in series.names:
                stack = file.create_dataset(
                    name, (len(series.times), *series.shape), np.float32, chunks=(1, *tile), **squeeze
                )
                for patch in tiles(series.shape):
                    for index, (_, values) in enumerate(series.frames(name, patch=patch)):
                        if values.any():  # a chunk that is never written reads as zeros
                            stack[(index, *patch)] = values
            describe(file, series.times, series.edges, series.units)
        with draft.open("rb") as stored:
            os.fsync(stored.fileno())
        draft.replace(self._folder / f"{self._name}.h5")
        for path in parts_of(self._folder, self._name):
            path.unlink()
