"""One start of a run: claims the folder, drives the loop, and leaves a true summary however it ends."""

import platform
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from hpcflow.case import Case
from hpcflow.errors import InputError
from hpcflow.parallel.hdf5 import hdf5_version  # before any other import of h5py
from hpcflow.parallel.team import mpi_library, world
from hpcflow.results import folder as names
from hpcflow.results.reading import RunResults
from hpcflow.simulation.failure import fail
from hpcflow.simulation.loop import Simulation
from hpcflow.simulation.progress import open_progress
from hpcflow.simulation.recorder import Recorder
from hpcflow.simulation.replay import share_recording
from hpcflow.simulation.sizes import check_fits
from hpcflow.simulation.summary import closing_lines
from hpcflow.version import FORMAT, __version__

PUBLISH_INTERVAL = 10.0  # s of wall time between updates of a running job's summary and fields


class Job:
    def __init__(self, case: Case, folder: Path, gas_from: Path | None) -> None:
        self.case, self.folder, self.gas_from, self.team = case, folder, gas_from, world()
        self._owns_folder, self._time = False, 0.0

    def run(self, overwrite: bool) -> RunResults:
        with ExitStack() as cleanup:
            try:
                simulation = self._build(overwrite)
                self.team.on_root(lambda: self._claim_folder(cleanup, overwrite))
                self._owns_folder = True
                self._drive(simulation)
            except Exception as error:
                if isinstance(error, InputError) and not self._owns_folder:
                    raise
                fail(error, self.team, self.folder if self._owns_folder else None, self._time)
        self.team.barrier()
        return RunResults(self.folder)

    def _build(self, overwrite: bool) -> Simulation:
        share = self.team.ranks_on_node() / self.team.size

        def check() -> None:
            if self.gas_from and self.gas_from.resolve() == self.folder.resolve():
                raise InputError(
                    "--gas-from: names the folder that this run would write; choose another for -o"
                )
            names.check_writable(self.folder, overwrite)
            check_fits(self.case, not self.gas_from, share)

        self.team.on_root(check)
        return Simulation(self.case, self.team, self.gas_from)

    def _claim_folder(self, cleanup: ExitStack, overwrite: bool) -> None:
        cleanup.enter_context(names.locked(self.folder))
        names.check_writable(self.folder, overwrite)
        names.clear(self.folder)
        names.write_summary(self.folder, self._header("running") | {"time": 0.0})
        names.write_atomically(
            self.folder / names.CASE, f"# hpcflow case, format {FORMAT}\n{self.case.to_toml()}"
        )
        if self.gas_from:
            share_recording(self.gas_from, self.folder)

    def _drive(self, simulation: Simulation) -> None:
        recorder = Recorder(self.folder, self.case.output, self.team, simulation.hazard, simulation.crowd)
        progress, published = open_progress(self.case.duration, self.team.is_root), time.monotonic()
        try:
            if simulation.hazard:
                with simulation.stopwatch.phase("spin_up"):
                    simulation.hazard.prepare(progress.note)
            simulation.count()
            while True:
                with simulation.stopwatch.phase("output"):
                    recorder.record(simulation.time, simulation.counts, simulation.is_finished)
                    if simulation.is_finished:
                        recorder.close(is_finished=True)
                        break
                    if self.team.from_root(time.monotonic() > published + PUBLISH_INTERVAL):
                        recorder.flush()
                        self._publish(simulation, "running")
                        published = time.monotonic()
                progress.update(
                    simulation.time, f", {simulation.counts.inside:,.0f} inside" if simulation.counts else ""
                )
                simulation.advance()
                self._time = simulation.time
        finally:
            progress.close()
        summary = self._publish(simulation, "finished")
        if self.team.is_root:
            print("\n".join(closing_lines(summary)), flush=True)

    def _header(self, status: str) -> dict[str, Any]:
        software = {"hpcflow": __version__, "python": platform.python_version(), "numpy": np.__version__}
        software |= {"mpi": mpi_library(), "hdf5": hdf5_version()}
        return {"format": FORMAT, "status": status, "duration": self.case.duration, "software": software}

    def _publish(self, simulation: Simulation, status: str) -> dict[str, Any]:
        summary = self._header(status) | simulation.results() | {"performance": simulation.performance()}
        summary["software"] |= simulation.hazard.software() if simulation.hazard else {}
        if self.team.is_root:
            names.write_summary(self.folder, summary)
        return summary
