"""Writes the curves, the fields and the checkpoints, and winds them all back to resume."""

import os
from pathlib import Path
from typing import Any

from hpcflow.fields import tiles
from hpcflow.parallel.blocks import Span, even_cuts
from hpcflow.results import folder as names
from hpcflow.results.checkpoints import read_arrays, read_record, write_checkpoint
from hpcflow.results.hazard_zones import last_arrival, maps_of_tile, trace_zones, write_geojson
from hpcflow.results.series import Series, parts_of
from hpcflow.results.series_writer import SeriesWriter
from hpcflow.results.tables import append_row, csv_line
from hpcflow.results.trajectories import TrajectoryWriter
from hpcflow.simulation.loop import Simulation
from hpcflow.simulation.timeline import is_due

CURVES = (names.EVACUATION, names.SENSORS, names.BUDGET)


class Recorder:
    def __init__(self, folder: Path, simulation: Simulation) -> None:
        self._folder, self._simulation, self._team = folder, simulation, simulation.team
        self._series = {name: SeriesWriter(folder, name, simulation.team) for name in names.SERIES}
        self._trajectories = TrajectoryWriter(folder / names.TRAJECTORIES)

    def record(self, has_new_time: bool) -> None:
        simulation = self._simulation
        hazard = simulation.hazard
        crowd = simulation.crowd
        output = simulation.case.output
        time = simulation.time

        def wanted(interval: float | None) -> bool:
            return has_new_time and (simulation.is_finished or is_due(time, interval))

        if self._team.is_root and wanted(output.interval):
            self._write_rows()
        for frame in hazard.new_frames() if hazard else []:
            self._series[names.GAS].append(frame)
        if hazard and wanted(output.volume_interval) and (volume := hazard.volume(time)):
            self._series[names.VOLUME].append(volume)
        if crowd and has_new_time and (tracks := crowd.new_tracks()):
            self._trajectories.append(tracks)
        if crowd and wanted(output.floor_interval):
            self._series[names.CROWD].append(crowd.frame())

    def _write_rows(self) -> None:
        hazard, counts, time = self._simulation.hazard, self._simulation.counts, self._simulation.time
        rows = {names.SENSORS: hazard.sensors(time), names.BUDGET: hazard.budget(time)} if hazard else {}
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
        for writer in self._series.values():
            writer.flush()
        self._trajectories.flush()

    def close(self) -> None:
        if crowd := self._simulation.crowd:
            self._series[names.MAPS].append(crowd.maps())
            if roll := crowd.roll():
                lines = map(csv_line, [roll, *zip(*roll.values(), strict=True)])
                names.write_atomically(self._folder / names.PEOPLE, "".join(lines))
        self._series[names.GAS].flush()
        if self._simulation.is_finished and self._series[names.GAS].parts:
            self._write_zones()
        for writer in self._series.values():
            writer.close(pack=self._simulation.is_finished)

    def _write_zones(self) -> None:
        team, case = self._team, self._simulation.case
        gas = team.on_root(lambda: Series(self._folder, names.GAS))
        pieces = tiles(gas.shape)
        ours = pieces[Span(even_cuts(len(pieces), team.size), team.rank).owned]
        maps = [maps_of_tile(case, gas, tile) for tile in ours]
        last = team.max(max(map(last_arrival, maps), default=0.0))
        by_rank = team.gather([trace_zones(one, gas.edges, last) for one in maps])
        if team.is_root:
            write_geojson(self._folder, case, [zones for share in by_rank for zones in share])

    def save(self) -> None:
        """Everything that the checkpoint counts on is on disk before the checkpoint is."""
        self.flush()
        record = {
            "simulation": self._simulation.record(),
            "parts": {name: w.parts for name, w in self._series.items()}
            | {"tracks": self._trajectories.frames},
        }
        if self._team.is_root:
            record["bytes"] = {name: _synced_size(self._folder / name) for name in CURVES}
        write_checkpoint(self._folder, self._team, self._simulation.arrays(), record)

    def restore(self) -> list[str]:
        """Goes back to the newest sound checkpoint, or else to the start. Returns what to tell the user."""
        arrays = self._simulation.arrays()
        notes: list[str] = []
        for path in reversed(self._team.from_root(parts_of(self._folder, names.CHECKPOINT))):
            record = read_record(path, self._team, arrays)
            if record and self._team.from_root(self._has_curves_up_to(record)):
                read_arrays(path, arrays)
                self._simulation.restore(record["simulation"])
                self._wind_back(record["bytes"], record["parts"])
                return [*notes, f"Resuming at {self._simulation.time:g} s from {path.name}."]
            notes.append(f"{path.name} is damaged, or ahead of the curves.")
            self._team.on_root(path.unlink)
        self._wind_back(dict.fromkeys(CURVES, 0), dict.fromkeys([*self._series, "tracks"], 0))
        return [*notes, "Starting again from the beginning."] if notes else []

    def _has_curves_up_to(self, record: dict[str, Any]) -> bool:
        return all(_synced_size(self._folder / name) >= size for name, size in record["bytes"].items())

    def _wind_back(self, sizes: dict[str, int], parts: dict[str, int]) -> None:
        for name, writer in self._series.items():
            writer.wind_back(parts[name])
        if self._team.is_root:
            self._trajectories.wind_back(parts["tracks"])
            for name, size in sizes.items():
                if (self._folder / name).exists():
                    os.truncate(self._folder / name, size)
        self._team.barrier()


def _synced_size(path: Path) -> int:
    if not path.exists():
        return 0
    with path.open("rb") as file:
        os.fsync(file.fileno())
    return path.stat().st_size
