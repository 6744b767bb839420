"""The names in a result folder, and the rules that keep its contents safe."""

import fcntl
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from hpcflow.errors import InputError
from hpcflow.version import FORMAT

CASE, SUMMARY = "case.toml", "summary.json"
EVACUATION, SENSORS, BUDGET = "evacuation.csv", "sensors.csv", "budget.csv"
GAS, CROWD, MAPS, VOLUME = SERIES = ("gas", "crowd", "maps", "volume")
CHECKPOINT, REPORT, ZONES = "checkpoint", "report.html", "zones.geojson"
TRAJECTORIES, PEOPLE = "trajectories.sqlite", "people.csv"
SWEEP_PLAN, SWEEP_TABLE = "sweep.json", "sweep.csv"
LOCK, FAILURE, RESERVE = ".lock", ".failure", ".reserve"
SCRATCH = (FAILURE, RESERVE, ".*.draft")
OURS = (
    CASE, SUMMARY, EVACUATION, SENSORS, BUDGET, REPORT, ZONES, PEOPLE, TRAJECTORIES, f"{TRAJECTORIES}-journal", *SCRATCH,
    f"{CHECKPOINT}-[0-9]*.h5",
    *(f"{series}{ending}" for series in SERIES for ending in (".h5", ".xdmf", "-[0-9][0-9][0-9][0-9][0-9].h5")),
)  # fmt: skip
LOCK_PATIENCE = 3.0  # s: the ranks of a run that was just killed take a moment to go


def write_atomically(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    write_atomically(
        folder / SUMMARY, json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    )


def read_summary(folder: Path) -> dict[str, Any]:
    return read_versioned(folder / SUMMARY)


def read_versioned(path: Path) -> dict[str, Any]:
    try:
        contents = json.loads(path.read_text(encoding="utf-8"))
        version = int(contents["format"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path.parent}: is not a result folder; it has no {path.name}") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    if version > FORMAT:
        raise InputError(f"{path}: has format {version}, and this hpcflow reads up to {FORMAT}; upgrade it")
    return contents


def _matching(folder: Path, patterns: tuple[str, ...]) -> list[Path]:
    return sorted(path for pattern in patterns for path in folder.glob(pattern))


def check_writable(folder: Path, may_exist: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder for the results")
    if (folder / SWEEP_PLAN).exists():
        raise InputError(f"{folder}: holds a sweep; choose another folder")
    if (folder / SUMMARY).exists():
        if not may_exist:
            raise InputError(
                f"{folder}: already holds results; choose another folder, or add --resume or --overwrite"
            )
    elif clashes := [path for path in _matching(folder, OURS) if not path.name.startswith(".")]:
        raise InputError(
            f"{folder}: is not a result folder, and its {clashes[0].name} would be lost; choose another"
        )


def clear(folder: Path, only_scratch: bool = False) -> None:
    """Removes what a run wrote, and nothing else.

    Checkpoints go first, so that none outlives its fields, and last the summary, which marks the rest as ours.
    """
    doomed = _matching(folder, SCRATCH if only_scratch else OURS)
    for path in sorted(doomed, key=lambda path: (not path.name.startswith(CHECKPOINT), path.name == SUMMARY)):
        path.unlink(missing_ok=True)


@contextmanager
def room_for_a_last_word(folder: Path) -> Iterator[None]:
    """Holds a little disk space, to be given up if a full disk has to be reported in the summary."""
    (folder / RESERVE).write_bytes(os.urandom(2**16))
    try:
        yield
    finally:
        (folder / RESERVE).unlink(missing_ok=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Makes the folder and keeps other runs out. The system drops the lock however the process ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / LOCK).open("a")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    with file:
        give_up = time.monotonic() + LOCK_PATIENCE
        while not _try_lock(file, fcntl.LOCK_EX):
            if time.monotonic() > give_up:
                raise InputError(f"{folder}: another run is writing to it; wait, or choose another folder")
            time.sleep(0.05)
        yield


def _try_lock(file: IO[str], kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)  # some cluster file systems are mounted without locks
    return True


def is_locked(folder: Path) -> bool:
    try:
        with (folder / LOCK).open() as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except OSError:
        return False
