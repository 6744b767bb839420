"""The figures and pictures of a sweep's report."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from hpcflow.results import plots
from hpcflow.results.sweeps import SweepResults

Row = dict[str, Any]
OUTCOMES = {
    "people.incapacitated": "incapacitated",
    "people.expected_fatalities": "expected fatalities",
    "people.past_aegl_3": "past AEGL-3",
    "evacuation_time.90": "time until 90 % are out, s",
    "evacuation_time.clear": "time until nobody is moving, s",
    "people.inside": "still inside at the end",
}
MOST_CURVES, MOST_IN_LEGEND = 300, 12


def sweep_page(results: SweepResults) -> dict[str, Any]:
    rows, runs = results.table, results.runs
    finished = [row for row in rows if row["status"] == "finished"]
    keys = [key for key in results.keys if key != "repeat"]
    settings = _grouped(finished, keys)
    outcomes = {
        name: text for name, text in OUTCOMES.items() if any((row.get(name) or 0) >= 0.5 for row in finished)
    }
    return {
        "title": results.title or results.directory.resolve().name,
        "rows": rows,
        "finished": len(finished),
        "keys": results.keys,
        "warnings": sorted({warning for row in finished for warning in row["warnings"]}),
        "curves": _curves(results, settings),
        "trends": (
            (key, _trend(finished, key, [other for other in keys if other != key], outcomes))
            for key in keys
            if outcomes and len(_grouped(finished, [key])) > 1
        ),
        "outcomes": outcomes,
        "spread": _spread(settings, outcomes) if "repeat" in results.keys else [],
        "case": next(iter(runs.values())).case.to_toml() if runs else "",
    }


def _grouped(rows: list[Row], keys: list[str]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        words = (
            str(row[key]) if key == "variant" else f"{key.rpartition('.')[2]} {row[key]}" for key in keys
        )
        groups[", ".join(words)].append(row)
    return groups


def _colours(count: int) -> list[Any]:
    return list(
        colormaps["tab10"](np.arange(count))
        if count <= 10
        else colormaps["turbo"](np.linspace(0.05, 0.95, count))
    )


def _legend(figure: Figure, handles: dict[str, Any]) -> None:
    if 1 < len(handles) <= MOST_IN_LEGEND:
        figure.legend(handles.values(), map(plots.plain, handles), loc="outside right upper", fontsize=9)


def _curves(results: SweepResults, settings: dict[str, list[Row]]) -> Iterator[tuple[str, Figure]]:
    runs = results.runs
    every = sum(map(len, settings.values())) // MOST_CURVES + 1
    shown = [
        (label, colour, runs[row["run"]])
        for (label, rows), colour in zip(settings.items(), _colours(len(settings)), strict=True)
        for row in rows
    ][::every]
    tables = [run.evacuation or run.sensors for _, _, run in shown]
    is_crowd = any("inside" in table for table in tables)
    for column in (
        ("inside", "incapacitated") if is_crowd else [name for table in tables[:1] for name in table][1:]
    ):
        figure, axes = plots.curve_figure(
            "time, s", f"people {column}" if is_crowd else f"concentration at {column}", (10, 4)
        )
        handles = {
            label: axes.plot(table["time_s"], table[column], color=colour, lw=1.3)[0]
            for (label, colour, _), table in zip(shown, tables, strict=True)
            if column in table
        }
        if axes.dataLim.y1 >= (0.5 if is_crowd else 0):
            _legend(figure, handles)
            yield f"{column.capitalize()}{f', one run in {every}' * (every > 1)}", figure


def _trend(rows: list[Row], key: str, others: list[str], outcomes: dict[str, str]) -> Figure:
    """One line for each setting of the other keys: the mean over repeats, with bars over their range."""
    is_numeric = all(isinstance(row[key], int | float) and not isinstance(row[key], bool) for row in rows)
    places = list(dict.fromkeys(str(row[key]) for row in rows))
    lines, handles = _grouped(rows, others), {}
    figure = Figure((11, 3.4), layout="constrained")
    for axes, (name, text) in zip(
        figure.subplots(1, len(outcomes), squeeze=False)[0], outcomes.items(), strict=True
    ):
        for (label, members), colour in zip(lines.items(), _colours(len(lines)), strict=True):
            samples = defaultdict(list)
            for row in members:
                value = row.get(name)
                samples[row[key] if is_numeric else places.index(str(row[key]))].append(
                    np.nan if value is None else value
                )
            x = sorted(samples)
            low, mean, high = (
                np.array([measure(samples[at]) for at in x]) for measure in (np.min, np.mean, np.max)
            )
            style = "o-" if is_numeric else "o"
            handles[label] = axes.errorbar(
                x, mean, np.abs([mean - low, high - mean]), fmt=style, color=colour, ms=5
            )
        if not is_numeric:
            axes.set_xticks(
                range(len(places)), map(plots.plain, places), rotation=30 * (len("".join(places)) > 24)
            )
        axes.set(xlabel=plots.plain(key), ylabel=text)
        axes.grid(alpha=0.3)
    _legend(figure, handles)
    return figure


def _spread(settings: dict[str, list[Row]], outcomes: dict[str, str]) -> list[tuple[str, int, list[str]]]:
    def described(values: list[float | None]) -> str:
        known = np.array([value for value in values if value is not None])
        if len(known) < len(values):
            return f"not reached in {len(values) - len(known)}"
        deviation = known.std(ddof=1) if len(known) > 1 else 0
        return f"{known.mean():,.1f} ± {deviation:,.1f} ({known.min():,.1f} to {known.max():,.1f})"

    return [
        (label, len(rows), [described([row.get(name) for row in rows]) for name in outcomes])
        for label, rows in settings.items()
    ]
