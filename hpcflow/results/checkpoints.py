"""Checkpoint files: global arrays with a checksum each, and a JSON record of everything else."""

import json
import zlib
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.fields import Shard
from hpcflow.parallel.blocks import Block
from hpcflow.parallel.hdf5 import h5py, write_shards
from hpcflow.parallel.team import Team
from hpcflow.results.folder import CHECKPOINT
from hpcflow.results.series import open_file, part_path, parts_of
from hpcflow.version import FORMAT

KEPT = 2
OPTIONAL = {"gas/slices"}  # its model also reads it from the record
Arrays = Mapping[str, tuple[Block, Array]]


def _checksum(team: Team, shard: Shard) -> int:
    """The sum of all 32-bit words, which does not depend on how the array is split."""
    own = int(np.ascontiguousarray(shard.data).view(np.uint32).sum(dtype=np.uint64))
    return sum(team.all_gather(own)) % 2**64


def write_checkpoint(folder: Path, team: Team, arrays: Arrays, record: dict[str, Any]) -> None:
    shards = {name: block.shard(array) for name, (block, array) in arrays.items()}
    checksums = {name: _checksum(team, shard) for name, shard in shards.items()}
    older = team.from_root(parts_of(folder, CHECKPOINT))
    number = int(older[-1].stem[-5:]) + 1 if older else 0

    def describe(file: h5py.File) -> None:
        file.attrs["format"] = FORMAT
        file["record"] = np.frombuffer(zlib.compress(json.dumps([record, checksums]).encode(), 1), np.uint8)

    write_shards(team, part_path(folder, CHECKPOINT, number), shards, describe)
    if team.is_root:
        for path in older[: 1 - KEPT]:
            path.unlink()


def _stored(arrays: Arrays, names: Container[str]) -> Arrays:
    return {name: array for name, array in arrays.items() if name in names or name not in OPTIONAL}


def read_record(path: Path, team: Team, arrays: Arrays) -> dict[str, Any] | None:
    """The checkpoint's record, or None if any part of the file is damaged."""
    record, sums = None, {}
    try:
        with open_file(path) as file:
            record, expected = json.loads(zlib.decompress(file["record"][...].tobytes()))
            arrays = _stored(arrays, expected)
            for name, (block, array) in arrays.items():
                shard = block.shard(array)
                sums[name] = int(file[name][shard.where].view(np.uint32).sum(dtype=np.uint64))
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, zlib.error):
        record = None
    if team.any(record is None):
        return None
    shares = team.all_gather(sums)
    return (
        record
        if all(sum(share[name] for share in shares) % 2**64 == expected[name] for name in arrays)
        else None
    )


def read_arrays(path: Path, arrays: Arrays) -> None:
    with open_file(path) as file:
        for name, (block, array) in _stored(arrays, file).items():
            array[...] = file[name][block.y.with_ghosts, ..., block.x.with_ghosts]
