"""The figures of summary.json, and the closing lines."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hpcflow.arrays import Array
from hpcflow.coupling import Counts
from hpcflow.simulation.progress import clock_text

PERCENTAGES = (50, 90, 99)
CLEAR = 0.5  # people


class Stopwatch:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self.phases = dict.fromkeys(("set_up", "spin_up", "gas", "crowd", "output"), 0.0)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        start = time.monotonic()
        try:
            yield
        finally:
            self.phases[name] += time.monotonic() - start


def people_summary(counts: Counts) -> dict[str, Any]:
    names = ("total", "evacuated", "incapacitated", "inside", "waiting")
    people: dict[str, Any] = {name: round(getattr(counts, name), 6) for name in names}
    return people | {"by_exit": {name: round(left, 6) for name, left in counts.by_exit.items()}}


def evacuation_times(history: Array, everyone: float, still_to_come: bool) -> dict[str, float | None]:
    """`history` has rows of time, evacuated and inside."""
    times, evacuated, inside = history.T

    def crossing(values: Array, level: float, row: int) -> float:
        before = max(row - 1, 0)
        share = (level - values[before]) / (values[row] - values[before]) if row else 0.0
        return round(float(times[before] + share * (times[row] - times[before])), 3)

    result: dict[str, float | None] = {}
    for percentage in PERCENTAGES:
        level = everyone * percentage / 100
        result[str(percentage)] = (
            crossing(evacuated, level, int(np.argmax(evacuated >= level))) if evacuated[-1] >= level else None
        )
    busy = np.flatnonzero(inside >= CLEAR)
    is_clear = inside[-1] < CLEAR and not still_to_come
    result["clear"] = crossing(inside, CLEAR, int(busy[-1]) + 1 if len(busy) else 0) if is_clear else None
    return result


def _people_line(people: dict[str, Any], times: dict[str, float | None]) -> str:
    line = "Of {total:,.0f} people, {evacuated:,.0f} got out, {incapacitated:,.0f} were incapacitated".format(
        **people
    )
    line += f" and {people['inside']:,.0f} are still inside"
    reached = [
        f"{name}{' %' * name.isdigit()} at {when:.1f} s" for name, when in times.items() if when is not None
    ]
    return f"{line}; {', '.join(reached)}." if reached else f"{line}."


def closing_lines(summary: dict[str, Any]) -> list[str]:
    lines = [f"warning: {warning}" for warning in summary["warnings"]]
    if "people" in summary:
        lines.append(_people_line(summary["people"], summary["evacuation_time"]))
        harms = {
            "expected_fatalities": "Expected fatalities",
            "past_aegl_2": "past AEGL-2",
            "past_aegl_3": "past AEGL-3",
        }
        known = [
            f"{text} {summary['people'][key]:,.1f}"
            for key, text in harms.items()
            if summary["people"][key] is not None
        ]
        lines += [f"{', '.join(known)}."] if known else []
    work = summary["performance"]
    line = f"{summary['status'].capitalize()} at {summary['time']:g} s after {clock_text(work['wall_s'])}"
    line += f" on {work['ranks']} rank{'s' * (work['ranks'] > 1)}"
    for model in ("gas", "crowd"):
        if cost := work[f"{model}_core_us_per_cell_step"]:
            line += f"; {model} {cost:.2g} core-µs per cell per step"
            line += f" ({work[f'{model}_cells']:,} cells, {work[f'{model}_steps']:,} steps)"
    if person_steps := work.get("person_steps"):
        line += f"; crowd {1e6 * work['phases_s']['crowd'] / person_steps:.2g} µs per person per step"
    return [*lines, f"{line}.{' Carry on with --resume.' * (summary['status'] == 'interrupted')}"]
