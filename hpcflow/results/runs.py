"""Opens one run's folder, finished or not."""

import csv
import io
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpcflow.arrays import Array
from hpcflow.case import Case, load_case
from hpcflow.results import folder as names
from hpcflow.results.hazard_maps import HazardMaps, hazard_maps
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

    def state(self) -> dict[str, Any]:
        """The summary, but a run that was killed before it could say so is "failed"."""
        summary = self.summary
        if summary["status"] == "running" and not names.is_locked(self.directory):
            summary = self.summary  # it may just have ended
            if summary["status"] == "running":
                summary |= {"status": "failed", "error": "it seems to have been killed; --resume carries on"}
        return summary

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
    def people(self) -> list[dict[str, str]]:
        """The rows of people.csv, which the agent models write when they stop."""
        path = self.directory / names.PEOPLE
        return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8")))) if path.exists() else []

    @property
    def series(self) -> list[str]:
        """Which of "gas", "crowd", "maps" and "volume" have been written."""
        return [name for name in names.SERIES if files_of(self.directory, name)]

    def fields(self, series: str) -> Series:
        return Series(self.directory, series)

    def hazard_maps(self) -> HazardMaps:
        return hazard_maps(self.case, self.fields("gas"))

    def picture(self, time: float) -> "Figure":
        """The cloud over the crowd, as a matplotlib figure."""
        from hpcflow.results.plots import scene_figure

        return scene_figure(self, time)
