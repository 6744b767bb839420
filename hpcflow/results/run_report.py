"""The figures and pictures of one run's report."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from hpcflow.arrays import Array
from hpcflow.results import plots
from hpcflow.results.hazard_zones import last_arrival, trace_zones, write_geojson
from hpcflow.results.runs import RunResults

SLIDER_FRAMES = 32


def run_page(results: RunResults) -> dict[str, Any]:
    case, summary = results.case, results.state()
    people, gas = summary.get("people"), summary.get("gas")
    times = _slider_times(results)
    return {
        "title": case.title or results.directory.resolve().name,
        "summary": summary,
        "concentration": partial(plots.concentration_text, case),
        "amount": _amount(results),
        "people_error": people
        and people["total"] - people["evacuated"] - people["incapacitated"] - people["inside"],
        "gas_error": gas and gas["released"] - gas["in_domain"] - gas["outflow"],
        "people_figures": _people_figures(results),
        "gas_figures": _gas_figures(results),
        "sensors": [
            (name, float(curve.max()), float(results.sensors["time_s"][curve.argmax()]))
            for name, curve in results.sensors.items()
            if name != "time_s" and len(curve)
        ],
        "maps": _maps(results),
        "times": times,
        "scenes": _scenes(results, times),
        "plan": plots.plan_figure(case)[0],
        "case": case.to_toml(),
    }


def _amount(results: RunResults) -> str:
    return "g of smoke" if results.case.gas and results.case.gas.smoke_extinction else "m³ of pure gas"


def _lines(times: Array, curves: dict[str, Array], y_label: str) -> Figure:
    figure, axes = plots.curve_figure("time, s", y_label, (5.6, 3.5))
    lines = [axes.plot(times, values)[0] for values in curves.values()]
    axes.legend(lines, [plots.plain(name) for name in curves], ncols=1 + len(lines) // 9, fontsize=9)
    return figure


def _people_figures(results: RunResults) -> Iterator[tuple[str, Figure]]:
    curves = results.evacuation
    if not len(curves.get("time_s", [])):
        return
    yield "Evacuation", plots.evacuation_figure(results)
    exits = {
        name.removeprefix("exit."): values for name, values in curves.items() if name.startswith("exit.")
    }
    yield "Use of each exit", _lines(curves["time_s"], exits, "people out")
    if curves["incapacitated"][-1] >= 0.5:
        yield "Casualties", _lines(curves["time_s"], {"incapacitated": curves["incapacitated"]}, "people")


def _gas_figures(results: RunResults) -> Iterator[tuple[str, Figure]]:
    if sensors := results.sensors:
        figure = _lines(sensors.pop("time_s"), sensors, "concentration")
        figure.axes[0].yaxis.set_major_formatter(plots.concentration_ticks(results.case))
        yield "Sensors", figure
    if budget := results.budget:
        volumes = {name.replace("_", " "): budget[name] for name in ("released", "in_domain", "outflow")}
        yield "Where the gas is", _lines(budget["time_s"], volumes, _amount(results))


def _hazard_figures(results: RunResults) -> Iterator[tuple[str, Figure]]:
    maps = results.hazard_maps()
    write_geojson(results.directory, results.case, [trace_zones(maps, maps.edges, last_arrival(maps))])
    figure, axes = plots.map_figure(results.case, 7)
    plots.draw_cloud(
        axes, results.case, maps.edges, maps.peak, min(10 * plots.cloud_scale(results), maps.peak.max()), 4
    )
    yield "Peak concentration at breathing height", figure
    if np.isfinite(maps.arrival).any():
        figure, axes = plots.map_figure(results.case, 7)
        plots.add_scale(
            axes, axes.pcolormesh(*maps.edges, np.ma.masked_invalid(maps.arrival), cmap="magma"), "s"
        )
        yield f"Arrival time of {plots.concentration_text(results.case, maps.arrival_level)}", figure
    if maps.aegl:
        figure, axes = plots.map_figure(results.case, 7)
        colours = ["#fdb863", plots.FALLEN]
        levels = np.ma.masked_equal(sum(share >= 1 for share in maps.aegl.values()), 0)
        axes.pcolormesh(*maps.edges, levels, cmap=ListedColormap(colours), vmin=1, vmax=2)
        axes.legend([axes.plot([], [], "s", color=colour)[0] for colour in colours], ["AEGL-2", "AEGL-3"])
        yield "AEGL zones, for someone who stays put throughout", figure


def _maps(results: RunResults) -> Iterator[tuple[str, Figure]]:
    if "gas" in results.series:
        yield from _hazard_figures(results)
    for series, field, caption, unit, colours in (
        ("maps", "peak_density", "Peak crowd density", "people per m²", "YlOrRd"),
        ("maps", "crowded_time", "Time spent above 4 people per m²", "s", "PuRd"),
        ("maps", "peak_pressure", "Peak crowd pressure", "m²/s", "viridis_r"),
        ("crowd", "incapacitated", "Where people fell", "people per m²", "Reds"),
    ):
        if series not in results.series or field not in results.fields(series).names:
            continue
        if (values := results.fields(series).at(field)).max() >= plots.VISIBLE:
            figure, axes = plots.map_figure(results.case, 7)
            style = {"cmap": colours, "vmin": -0.15 * values.max()}
            picture = plots.draw_cells(axes, results.fields(series).edges, values, plots.VISIBLE, **style)
            plots.add_scale(axes, picture, unit).ax.set_ylim(0, values.max())
            yield caption, figure


def _slider_times(results: RunResults) -> list[float]:
    name = next((name for name in ("crowd", "gas") if name in results.series), None)
    if not name:
        return []
    times = results.fields(name).times
    if name == "crowd":  # nothing changes once the floor is still
        curves = results.evacuation
        times = times[: np.searchsorted(times, curves["time_s"][curves["inside"] >= 0.5].max(initial=0)) + 1]
    wanted = times[-1] * np.linspace(0, 1, SLIDER_FRAMES) ** 1.4  # most happens early
    nearest = np.unique(np.abs(times[:, None] - wanted).argmin(axis=0))
    return list((times if len(times) <= SLIDER_FRAMES else times[nearest]).tolist())


def _scenes(results: RunResults, times: list[float]) -> Iterator[Figure]:
    scale = plots.cloud_scale(results) if "gas" in results.series else None
    for time in times:
        yield plots.scene_figure(results, time, scale)
