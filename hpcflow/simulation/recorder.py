"""Writes the curves and the fields as they fall due."""

from pathlib import Path

from hpcflow.case.schema import Output
from hpcflow.coupling import Counts, Crowd, Hazard
from hpcflow.parallel.team import Team
from hpcflow.results import folder as names
from hpcflow.results.series_writer import SeriesWriter
from hpcflow.results.tables import append_row
from hpcflow.simulation.timeline import is_due


class Recorder:
    def __init__(
        self, folder: Path, output: Output, team: Team, hazard: Hazard | None, crowd: Crowd | None
    ) -> None:
        self._folder, self._output, self._team, self._hazard, self._crowd = (
            folder,
            output,
            team,
            hazard,
            crowd,
        )
        self.series = {name: SeriesWriter(folder, name, team) for name in names.SERIES}

    def record(self, time: float, counts: Counts | None, is_last: bool) -> None:
        hazard, crowd, output = self._hazard, self._crowd, self._output
        if self._team.is_root and (is_last or is_due(time, output.interval)):
            self._write_rows(time, counts)
        for frame in hazard.new_frames() if hazard else []:
            self.series[names.GAS].append(frame)
        if hazard and (is_last or is_due(time, output.volume_interval)) and (volume := hazard.volume(time)):
            self.series[names.VOLUME].append(volume)
        if crowd and (is_last or is_due(time, output.floor_interval)):
            self.series[names.CROWD].append(crowd.frame())

    def _write_rows(self, time: float, counts: Counts | None) -> None:
        rows = (
            {names.SENSORS: self._hazard.sensors(time), names.BUDGET: self._hazard.budget(time)}
            if self._hazard
            else {}
        )
        if counts:
            people = {
                "inside": counts.inside,
                "evacuated": counts.evacuated,
                "incapacitated": counts.incapacitated,
            }
            people |= {f"exit.{name}": left for name, left in counts.by_exit.items()}
            rows[names.EVACUATION] = {name: round(count, 8) for name, count in people.items()}
        for file, row in rows.items():
            if row:
                append_row(self._folder / file, {"time_s": time} | row)

    def flush(self) -> None:
        for writer in self.series.values():
            writer.flush()

    def close(self, is_finished: bool) -> None:
        if self._crowd:
            self.series[names.MAPS].append(self._crowd.maps())
        for writer in self.series.values():
            writer.close(pack=is_finished)
