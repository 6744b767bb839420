"""One start of a run: claims the folder, drives the loop, and leaves a true summary however it ends."""

import os
import platform
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hpcflow import stopping
from hpcflow.case import Case
from hpcflow.errors import InputError
from hpcflow.parallel.hdf5 import hdf5_version  # before any other import of h5py
from hpcflow.parallel.team import mpi_library, world
from hpcflow.results import folder as names
from hpcflow.results.runs import RunResults
from hpcflow.simulation import resuming
from hpcflow.simulation.deadline import Deadline
from hpcflow.simulation.failure import fail
from hpcflow.simulation.loop import Simulation
from hpcflow.simulation.progress import open_progress
from hpcflow.simulation.recorder import Recorder
from hpcflow.simulation.replay import share_recording
from hpcflow.simulation.sizes import check_fits
from hpcflow.simulation.summary import closing_lines
from hpcflow.version import FORMAT, __version__

PUBLISH_INTERVAL = 10.0  # s of wall time between updates of a running job's summary and fields


@dataclass
class Job:
    case: Case
    folder: Path
    gas_from: Path | None
    resume: bool
    overwrite: bool
    wall_time: float | None

    def run(self) -> RunResults:
        self.team, self._deadline = world(), Deadline(self.wall_time)
        simulation, owns_folder = None, False
        with ExitStack() as cleanup, stopping.listening():
            try:
                is_complete, self.gas_from = self.team.on_root(self._check_folder)
                if is_complete:
                    self._say(f"{self.folder} is finished already.")
                    return RunResults(self.folder)
                share = self.team.ranks_on_node() / self.team.size
                self.team.on_root(lambda: check_fits(self.case, not self.gas_from, share))
                simulation = Simulation(self.case, self.team, self.gas_from)
                self.team.on_root(lambda: self._claim_folder(cleanup))
                owns_folder = True
                self._drive(simulation)
            except Exception as error:
                if isinstance(error, InputError) and not owns_folder:
                    raise
                fail(
                    error,
                    self.team,
                    self.folder if owns_folder else None,
                    simulation.time if simulation else 0,
                )
        self.team.barrier()
        return RunResults(self.folder)

    def _check_folder(self) -> tuple[bool, Path | None]:
        return resuming.check_folder(self.case, self.folder, self.gas_from, self.resume, self.overwrite)

    def _claim_folder(self, cleanup: ExitStack) -> None:
        cleanup.enter_context(names.locked(self.folder))
        self._check_folder()  # another run may have come and gone meanwhile
        try:
            names.clear(self.folder, only_scratch=self.resume)
            before = names.read_summary(self.folder) if resuming.has_started(self.folder) else {"time": 0.0}
            before.pop("error", None)
            names.write_summary(self.folder, self._header("running") | before | self._header("running"))
            names.write_atomically(
                self.folder / names.CASE, f"# hpcflow case, format {FORMAT}\n{self.case.to_toml()}"
            )
            cleanup.enter_context(names.room_for_a_last_word(self.folder))
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}") from None

    def _drive(self, simulation: Simulation) -> None:
        recorder = Recorder(self.folder, simulation)
        if self.resume:
            self._say(*recorder.restore())
        if self.gas_from and self.team.is_root:
            share_recording(self.gas_from, self.folder)
        published = saved = time.monotonic()
        with closing(open_progress(self.case.duration, self.team.is_root)) as progress:
            for has_new_time in simulation.run():
                progress.update(*simulation.progress())
                with simulation.stopwatch.phase("output"):
                    recorder.record(has_new_time)
                    now = time.monotonic()
                    stop, save, publish = self.team.max(
                        [
                            stopping.is_requested() or self._deadline.is_near(),
                            now > saved + self.case.output.checkpoint_interval,
                            now > published + PUBLISH_INTERVAL,
                        ]
                    )
                    if stop or simulation.is_finished:
                        break
                    if save:
                        recorder.save()
                        saved = time.monotonic()
                    if save or publish:
                        recorder.flush()
                        self._publish(simulation, "running")
                        published = time.monotonic()
        with simulation.stopwatch.phase("output"):
            recorder.save()
            recorder.close()
        self._say(
            *closing_lines(self._publish(simulation, "finished" if simulation.is_finished else "interrupted"))
        )

    def _say(self, *lines: str) -> None:
        if lines and self.team.is_root:
            print("\n".join(lines), flush=True)

    def _header(self, status: str) -> dict[str, Any]:
        software = {"hpcflow": __version__, "python": platform.python_version(), "numpy": np.__version__}
        software |= {"mpi": mpi_library(), "hdf5": hdf5_version()}
        header = {"format": FORMAT, "status": status, "duration": self.case.duration, "software": software}
        if self.gas_from:
            header["gas_from"] = os.path.relpath(self.gas_from.resolve(), self.folder.resolve())
        return header

    def _publish(self, simulation: Simulation, status: str) -> dict[str, Any]:
        summary = self._header(status) | simulation.results() | {"performance": simulation.performance()}
        summary["software"] |= simulation.hazard.software() if simulation.hazard else {}
        if self.team.is_root:
            names.write_summary(self.folder, summary)
        return summary
