"""Opens a run or a sweep, finished or not. Needs neither MPI nor PETSc."""

import os
from pathlib import Path
from typing import Any

from hpcflow.results.folder import SWEEP_PLAN
from hpcflow.results.runs import RunResults
from hpcflow.results.sweeps import SweepResults


def open_results(directory: str | os.PathLike[str]) -> Any:
    """A `RunResults`, or for a sweep's folder a `SweepResults`."""
    folder = Path(directory)
    return SweepResults(folder) if (folder / SWEEP_PLAN).exists() else RunResults(folder)
