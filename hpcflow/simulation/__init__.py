"""The coupled loop, with its checkpoints and its progress."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from hpcflow.case import Case, load_case

if TYPE_CHECKING:
    from hpcflow.results.runs import RunResults


def run(
    case: Case | str | os.PathLike[str],
    directory: str | os.PathLike[str],
    *,
    gas_from: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    wall_time: float | None = None,
) -> "RunResults":
    """Runs a case on all the ranks that this program was started with, and returns its results.

    A signal, or `wall_time` seconds running out, ends it early with the status "interrupted".
    """
    from hpcflow.simulation.job import Job  # starts MPI

    case = case if isinstance(case, Case) else load_case(case)
    return Job(
        case, Path(directory), Path(gas_from) if gas_from else None, resume, overwrite, wall_time
    ).run()
