"""Opens a result folder, finished or not. Needs neither MPI nor PETSc."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpcflow.arrays import Array
from hpcflow.case import Case, load_case
from hpcflow.results import folder as names
from hpcflow.results.series import Series, files_of
from hpcflow.results.tables import read_curves

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RunResults:
    """Curves are dictionaries of arrays, named as the columns of their CSV files, and read anew each time."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        names.read_summary(directory)

    @property
    def summary(self) -> dict[str, Any]:
        return names.read_summary(self.directory)

    @cached_property
    def case(self) -> Case:
        return load_case(self.directory / names.CASE)

    @property
    def evacuation(self) -> dict[str, Array]:
        return read_curves(self.directory / names.EVACUATION)

    @property
    def sensors(self) -> dict[str, Array]:
        return read_curves(self.directory / names.SENSORS)

    @property
    def budget(self) -> dict[str, Array]:
        return read_curves(self.directory / names.BUDGET)

    @property
    def series(self) -> list[str]:
        """Which of "gas", "crowd", "maps" and "volume" have been written."""
        return [name for name in names.SERIES if files_of(self.directory, name)]

    def fields(self, series: str) -> Series:
        return Series(self.directory, series)

    def picture(self, time: float) -> "Figure":
        """The cloud over the crowd, as a matplotlib figure."""
        from hpcflow.results.plots import scene_figure

        return scene_figure(self, time)


def open_results(directory: str | os.PathLike[str]) -> RunResults:
    return RunResults(Path(directory))
