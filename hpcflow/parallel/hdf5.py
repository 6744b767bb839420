"""Writes global arrays that are spread over the ranks into one HDF5 file."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from hpcflow.fields import Shard
from hpcflow.parallel.team import Team

# Debian's h5py otherwise loads its serial build under srun, and without a launcher.
os.environ.setdefault("H5PY_ALWAYS_USE_MPI", "1")
# Every file is finished under a private name, and many cluster file systems refuse HDF5's locks.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import h5py  # noqa: E402

HEADROOM = 2**20  # bytes, for coordinates and attributes


def is_parallel() -> bool:
    return bool(h5py.get_config().mpi) and not os.environ.get("HPCFLOW_SERIAL_HDF5")


def hdf5_version() -> str:
    return str(h5py.version.hdf5_version)


def require_room(path: Path, size: int) -> None:
    """Raises OSError if a file this large would not fit. HDF5 itself crashes when a write fails."""
    try:
        with path.open("wb") as file:
            os.posix_fallocate(file.fileno(), 0, size + HEADROOM)
    finally:
        path.unlink(missing_ok=True)


def write_shards(
    team: Team, path: Path, shards: Mapping[str, Shard], describe: Callable[[h5py.File], None]
) -> None:
    """The file appears whole or not at all. `describe` adds attributes and small arrays, on the root alone.

    The root lays the file out first, because parallel HDF5 refuses the variable-length data that names need.
    """
    draft = path.with_name(f".{path.name}.draft")
    if team.is_root:
        require_room(draft, sum(math.prod(shard.shape) * shard.data.itemsize for shard in shards.values()))
        with h5py.File(draft, "w") as file:
            for name, shard in shards.items():
                early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
                file.create_dataset(name, shard.shape, shard.data.dtype, dcpl=early)
            describe(file)
    team.barrier()
    (_write_collectively if team.size > 1 and is_parallel() else _write_through_root)(team, draft, shards)
    team.barrier()
    if team.is_root:
        with draft.open("rb") as stored:
            os.fsync(stored.fileno())
        draft.replace(path)


def _write_collectively(team: Team, path: Path, shards: Mapping[str, Shard]) -> None:
    # No `with`: closing is collective, and would hang if one rank alone had failed.
    file = h5py.File(path, "r+", driver="mpio", comm=team.comm)
    for name, shard in shards.items():
        with file[name].collective:
            file[name][shard.where] = np.ascontiguousarray(shard.data)
    file.close()
    # MPI-IO can report success on a full disk, so look.
    with h5py.File(path, "r") as file:
        for name, shard in shards.items():
            if not np.array_equal(file[name][shard.where], shard.data, equal_nan=True):
                raise OSError(f"{path}: the data did not reach the disk, which may be full")


def _write_through_root(team: Team, path: Path, shards: Mapping[str, Shard]) -> None:
    """One block at a time, so that the root never holds a whole field."""
    if not team.is_root:
        for shard in shards.values():
            team.comm.ssend((shard.where, shard.data), dest=0)
        return
    with h5py.File(path, "r+") as file:
        for name, shard in shards.items():
            for rank in range(team.size):
                where, data = team.comm.recv(source=rank) if rank else (shard.where, shard.data)
                file[name][where] = np.ascontiguousarray(data)
