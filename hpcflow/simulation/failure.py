"""Ends a run that has gone wrong, on all ranks, with one message."""

import os
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from hpcflow.errors import HpcflowError, RunError
from hpcflow.parallel.team import Team
from hpcflow.results import folder as names

GRACE = 5.0  # s that later ranks leave the first one to report


def explain(error: BaseException) -> str:
    if isinstance(error, HpcflowError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; use larger cells or more nodes"
    if isinstance(error, OSError):
        return f"cannot write the results: {os.strerror(error.errno) if error.errno else error}; --resume carries on"
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} (in {Path(place.filename).name}, line {place.lineno})"


def mark_failed(folder: Path, message: str) -> None:
    with suppress(OSError, HpcflowError):  # the disk may be the cause
        (folder / names.RESERVE).unlink(missing_ok=True)
        names.write_summary(folder, names.read_summary(folder) | {"status": "failed", "error": message})


def fail(error: BaseException, team: Team, folder: Path | None, now: float) -> NoReturn:
    """`folder` is None until it is ours to write."""
    everywhere = isinstance(error, HpcflowError) or team.size == 1
    message = f"at {now:g} s{'' if everywhere else f' on rank {team.rank}'}: {explain(error)}"
    if os.environ.get("HPCFLOW_TRACEBACK"):
        traceback.print_exception(error)
    if everywhere:
        if folder and team.is_root:
            mark_failed(folder, message)
        raise RunError(message) from error
    # The others are waiting for this rank in some collective call, and only an abort can reach them.
    if not (_is_first(folder) if folder else team.is_root):
        time.sleep(GRACE + team.rank / 2)
    print(f"hpcflow: error: {message}", file=sys.stderr, flush=True)
    if folder:
        mark_failed(folder, message)
    team.abort(RunError.exit_code)


def _is_first(folder: Path) -> bool:
    try:
        (folder / names.FAILURE).touch(exist_ok=False)
    except OSError as error:
        return not isinstance(error, FileExistsError)
    return True
