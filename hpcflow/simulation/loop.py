"""The coupled loop: the gas runs ahead, and the crowd follows through what it left."""

import resource
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case import Case
from hpcflow.case.gas import RansGas
from hpcflow.coupling import Counts, Model
from hpcflow.parallel.blocks import Block
from hpcflow.parallel.team import Team
from hpcflow.simulation.models import build_crowd, build_hazard
from hpcflow.simulation.summary import Stopwatch, evacuation_times, people_summary
from hpcflow.simulation.timeline import next_stop


class Simulation:
    def __init__(self, case: Case, team: Team, gas_from: Path | None = None) -> None:
        self.case, self.team, self.stopwatch = case, team, Stopwatch()
        with self.stopwatch.phase("set_up"):
            self.crowd = build_crowd(case, team)
            self.hazard = build_hazard(case, team, gas_from, self.crowd.bounds() if self.crowd else None)
        self.time = 0.0
        self.counts: Counts | None = None
        self.history: list[list[float]] = []  # time, evacuated, inside
        self._has_begun = False
        self._activity = ""

    def run(self) -> Iterator[bool]:
        """Yields wherever a checkpoint could be taken: True at a new `time`, and False on the way there."""
        if not self._has_begun:
            yield from self._work_on("spin_up", self.hazard.prepare() if self.hazard else iter(()))
            self._has_begun, self._activity = True, ""
            self._count()
            yield True
        while not self.is_finished:
            time = next_stop(self.time, self.case.duration, self.case.output)
            yield from self._work_on("gas", self.hazard.advance(time) if self.hazard else iter(()))
            if self.crowd:
                with self.stopwatch.phase("crowd"):
                    self.crowd.advance(time, self.hazard)
            self.time = time
            self._count()
            yield True

    def _work_on(self, phase: str, work: Iterator[str]) -> Iterator[bool]:
        while True:
            with self.stopwatch.phase(phase):
                activity = next(work, None)
            if activity is None:
                return
            self._activity = activity
            yield False

    def _count(self) -> None:
        if self.crowd:
            self.counts = self.crowd.counts()
            self.history.append([self.time, self.counts.evacuated, self.counts.inside])

    @property
    def is_finished(self) -> bool:
        nobody_moves = self.counts is not None and self.counts.is_over
        return self.time >= self.case.duration or (nobody_moves and not isinstance(self.case.gas, RansGas))

    def progress(self) -> tuple[float | None, str]:
        """The time, once the clock runs, and a few words."""
        inside = f"{self.counts.inside:,.0f} inside" if self.counts else ""
        return self.time if self._has_begun else None, self._activity or inside

    def _models(self) -> dict[str, Model]:
        return {name: model for name, model in (("gas", self.hazard), ("crowd", self.crowd)) if model}

    def arrays(self) -> dict[str, tuple[Block, Array]]:
        return {
            f"{owner}/{name}": array
            for owner, model in self._models().items()
            for name, array in model.arrays().items()
        }

    def record(self) -> dict[str, Any]:
        own = {"time": self.time, "has_begun": self._has_begun, "history": self.history}
        return own | {name: model.record() for name, model in self._models().items()}

    def restore(self, record: dict[str, Any]) -> None:
        self.time, self._has_begun, self.history = record["time"], record["has_begun"], record["history"]
        for name, model in self._models().items():
            model.restore(record[name])
        self.counts = self.crowd.counts() if self.crowd and self._has_begun else None

    def results(self) -> dict[str, Any]:
        """The part of the summary that a restart or another rank count leaves the same."""
        results: dict[str, Any] = {
            "time": self.time,
            "warnings": list(self.hazard.warnings()) if self.hazard else [],
        }
        if self.crowd and (counts := self.counts):
            results["people"] = people_summary(counts) | self.crowd.outcomes()
            results["evacuation_time"] = evacuation_times(
                np.array(self.history), counts.total, counts.still_to_come
            )
        if self.hazard and self._has_begun and (budget := self.hazard.budget(self.time)):
            results["gas"] = budget
        return results

    def performance(self) -> dict[str, Any]:
        team, phases = self.team, self.stopwatch.phases
        performance: dict[str, Any] = {"ranks": team.size, "wall_s": round(self.stopwatch.elapsed, 3)}
        for name, model in (("gas", self.hazard), ("crowd", self.crowd)):
            cells, steps = (model.cells, model.steps) if model else (0, 0)
            cost = round(1e6 * phases[name] * team.size / (cells * steps), 5) if cells * steps else None
            performance |= {
                f"{name}_cells": cells,
                f"{name}_steps": steps,
                f"{name}_core_us_per_cell_step": cost,
            }
            performance |= model.effort() if model else {}
        performance["phases_s"] = {name: round(seconds, 3) for name, seconds in phases.items()}
        own = team.traffic | {"peak_bytes": 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss}
        performance["peak_bytes"] = round(team.sum(own["peak_bytes"]))
        performance["most_on_a_rank"] = dict(zip(own, map(round, team.max(list(own.values()))), strict=True))
        return performance
