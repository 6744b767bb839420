"""The names in a result folder, and the rules that keep its contents safe."""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hpcflow.errors import InputError
from hpcflow.version import FORMAT

CASE, SUMMARY = "case.toml", "summary.json"
EVACUATION, SENSORS, BUDGET = "evacuation.csv", "sensors.csv", "budget.csv"
GAS, CROWD, MAPS, VOLUME = SERIES = ("gas", "crowd", "maps", "volume")
LOCK, FAILURE = ".lock", ".failure"
OURS = (
    CASE, SUMMARY, EVACUATION, SENSORS, BUDGET, FAILURE, ".*.draft",
    *(f"{series}{ending}" for series in SERIES for ending in (".h5", ".xdmf", "-[0-9][0-9][0-9][0-9][0-9].h5")),
)  # fmt: skip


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
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        version = int(summary["format"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder}: is not a result folder; it has no {SUMMARY}") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder / SUMMARY}: cannot be read: {error}") from None
    if version > FORMAT:
        raise InputError(f"{folder}: has format {version}, and this hpcflow reads up to {FORMAT}; upgrade it")
    return summary


def our_files(folder: Path) -> list[Path]:
    return sorted(path for pattern in OURS for path in folder.glob(pattern))


def check_writable(folder: Path, overwrite: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder for the results")
    if (folder / SUMMARY).exists():
        if not overwrite:
            raise InputError(f"{folder}: already holds results; choose another folder, or add --overwrite")
    elif clashes := [path for path in our_files(folder) if not path.name.startswith(".")]:
        raise InputError(
            f"{folder}: is not a result folder, and its {clashes[0].name} would be lost; choose another"
        )


def clear(folder: Path) -> None:
    """Removes what a run wrote, and nothing else. The summary goes last, since it marks the rest as ours."""
    for path in sorted(our_files(folder), key=lambda path: path.name == SUMMARY):
        path.unlink()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Makes the folder and keeps other runs out. The system drops the lock however the process ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / LOCK).open("a")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{folder}: another run is writing to it; wait, or choose another folder"
            ) from None
        except OSError:
            pass  # some cluster file systems are mounted without locks
        yield
