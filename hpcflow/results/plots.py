"""Pictures of a site and of a run. Figures are made without pyplot, so no screen is needed."""

from functools import partial
from pathlib import Path

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import FuncFormatter
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from hpcflow.arrays import Array
from hpcflow.case import Case
from hpcflow.case.crowd import AgentCrowd
from hpcflow.case.gas import RansGas
from hpcflow.case.shapes import parts
from hpcflow.case.smoke import SmokeGas
from hpcflow.errors import InputError
from hpcflow.fields import Survey
from hpcflow.results.folder import TRAJECTORIES
from hpcflow.results.runs import RunResults
from hpcflow.results.trajectories import positions_at

INK, EXIT, CROWD, GAS, FALLEN = "#30343b", "#1a9850", "#2166ac", "#e08214", "#c51b2d"
CLOUD_COLOURS = LinearSegmentedColormap.from_list("cloud", ["#fff3c4", "#fdb863", "#b35806"])
CROWD_COLOURS = LinearSegmentedColormap.from_list("crowd", ["#9ecae1", "#2166ac", "#081d58"])
VISIBLE = 0.02  # people/m²


def save(figure: Figure, path: Path) -> None:
    try:
        figure.savefig(path, dpi=130)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be drawn: {error}") from None


def plain(text: str) -> str:
    """Users' names as text, which matplotlib would otherwise read as mathematics."""
    return text.replace("$", r"\$")


def draw_shape(axes: Axes, geometry: BaseGeometry, colour: str, alpha: float = 1, width: float = 1.2) -> None:
    for polygon in map(orient, parts(geometry, 2)):
        rings = [Outline(shapely.get_coordinates(ring), closed=True) for ring in shapely.get_rings(polygon)]
        axes.add_patch(
            PathPatch(Outline.make_compound_path(*rings), color=colour, alpha=alpha, lw=0.5, zorder=4)
        )
    axes.plot(*shapely.get_coordinates(parts(geometry, 0)).T, ".", color=colour, zorder=5)
    for line in parts(geometry, 1):
        axes.plot(*line.xy, color=colour, lw=width, solid_capstyle="butt", zorder=5)


def label(axes: Axes, geometry: BaseGeometry, name: str, colour: str) -> None:
    spot = geometry.centroid
    axes.annotate(
        plain(name), (spot.x, spot.y), (4, 4), textcoords="offset points", color=colour, size=8, zorder=6
    )


def draw_site(axes: Axes, case: Case) -> None:
    site = case.site
    for polygon in parts(site.geometry, 2):
        draw_shape(axes, polygon.exterior, INK, width=0.8)
        for hole in polygon.interiors:
            draw_shape(axes, shapely.Polygon(hole).difference(site.geometry), INK)
    for obstacle in site.obstacles.values():
        draw_shape(axes, obstacle.geometry, INK)
    for plants in site.vegetation.values():
        draw_shape(axes, plants.geometry, EXIT, alpha=0.2)
    for zone in site.zones.values():
        draw_shape(axes, zone.geometry, "#8073ac", alpha=0.25)
    for name, way_out in site.exits.items():
        draw_shape(axes, way_out.geometry, EXIT, alpha=0.6, width=3.5)
        label(axes, way_out.geometry, name, EXIT)
    x0, y0, x1, y1 = site.geometry.bounds
    margin = 0.02 * max(x1 - x0, y1 - y0)
    axes.set(xlim=(x0 - margin, x1 + margin), ylim=(y0 - margin, y1 + margin), xlabel="x, m", ylabel="y, m")
    axes.set_aspect("equal")
    axes.ticklabel_format(useOffset=False, style="plain")


def map_figure(case: Case, width: float = 9) -> tuple[Figure, Axes]:
    x0, y0, x1, y1 = case.site.geometry.bounds
    figure = Figure(
        (width, float(np.clip(0.75 * width * (y1 - y0) / (x1 - x0) + 1.1, 2.8, 9))), layout="constrained"
    )
    axes = figure.subplots()
    draw_site(axes, case)
    return figure, axes


def plan_figure(case: Case) -> tuple[Figure, Axes]:
    figure, axes = map_figure(case)
    axes.set_title(plain(case.title))
    for name, people in [*case.crowd.groups.items(), *case.crowd.inflows.items()] if case.crowd else []:
        draw_shape(axes, people.geometry, CROWD, alpha=0.3, width=3.5)
        label(axes, people.geometry, name, CROWD)
    if isinstance(case.gas, RansGas | SmokeGas):
        for name, release in case.gas.releases.items():
            draw_shape(axes, release.geometry, GAS, alpha=0.7)
            label(axes, release.geometry, name, "#8c4a06")
        for name, (x, y, *_) in case.gas.sensors.items():
            axes.plot(x, y, "o", color=FALLEN, ms=3, zorder=6)
            axes.annotate(
                plain(name), (x, y), (2, -11), textcoords="offset points", color=FALLEN, size=8, zorder=6
            )
    return figure, axes


def draw_survey(axes: Axes, survey: Survey) -> None:
    style: dict[str, object] = {"cmap": "YlGn_r", "alpha": 0.45, "zorder": 1}
    reachable = np.where(np.isfinite(survey.times), survey.times, -1)
    add_scale(axes, draw_cells(axes, survey.edges, reachable, 0, **style), "free walk to the nearest exit, s")
    for path in survey.paths:
        axes.plot(*path.T, color=CROWD, lw=0.7, zorder=3)
    if np.isinf(survey.times).any():
        mark_cells(axes, survey.edges, np.isinf(survey.times), "no way out")


def mark_cells(axes: Axes, edges: tuple[Array, ...], marked: Array, meaning: str) -> None:
    draw_cells(axes, edges, marked, 0.5, cmap=ListedColormap([FALLEN]), zorder=3)
    axes.legend(axes.plot([], [], "s", color=FALLEN), [meaning], loc="lower right").set_zorder(10)


def concentration_text(case: Case, value: float, _: object = None) -> str:
    if case.gas and case.gas.smoke_extinction:
        return f"{value:.3g} g/m³"
    if not value:
        return "0"
    return f"{100 * value:.3g} %" if value >= 0.00099 else f"{1e6 * value:.3g} ppm"


def concentration_ticks(case: Case) -> FuncFormatter:
    return FuncFormatter(partial(concentration_text, case))


def draw_cloud(
    axes: Axes, case: Case, edges: tuple[Array, ...], concentration: Array, highest: float, decades: int = 2
) -> None:
    """The decades below `highest`, which rounds up to a power of ten."""
    top = 10.0 ** np.ceil(np.log10(max(highest, 1e-9)) - 0.01)
    shown = np.ma.masked_less(concentration, top / 10**decades)
    mesh = axes.pcolormesh(
        edges[0], edges[1], shown, cmap=CLOUD_COLOURS, norm=LogNorm(top / 10**decades, top), zorder=1
    )
    add_scale(axes, mesh, "gas at breathing height", format=concentration_ticks(case), extend="max")


def add_scale(axes: Axes, picture: object, title: str, **settings: object) -> Colorbar:
    return axes.figure.colorbar(picture, ax=axes, label=title, shrink=0.7, aspect=28, pad=0.015, **settings)  # type: ignore[arg-type]


def draw_cells(axes: Axes, edges: tuple[Array, ...], values: Array, least: float, **style: object) -> object:
    extent = (edges[0][0], edges[0][-1], edges[1][0], edges[1][-1])
    shown = np.ma.masked_less(values.astype(float), least)
    return axes.imshow(shown, origin="lower", extent=extent, interpolation="nearest", **style)  # type: ignore[arg-type]


def cloud_scale(results: RunResults) -> float:
    """A concentration that suits the whole run: what harms the crowd, or else the cloud's typical peak."""
    response = results.case.crowd.response if results.case.crowd else None
    if response and (level := response.critical or response.reference):
        return level
    if results.case.gas and (chemical := results.case.gas.chemical) and chemical.aegl_3:
        return 10 * chemical.aegl_3[0] / results.case.gas.load_unit
    gas = results.fields("gas")
    return float(
        np.median([gas.at("concentration", time).max() for time in np.linspace(0, gas.times[-1], 9)[1:]])
    )


def draw_species(axes: Axes, results: RunResults, time: float) -> None:
    """Each cell has the mean colour of those in it, and is the paler the fewer they are."""
    crowd, people = results.fields("crowd"), results.summary.get("people", {})
    names = [
        f"species_{number}" for number in range(sum(name.startswith("species_") for name in crowd.names))
    ]
    densities = np.stack([crowd.at(name, time) for name in names], axis=-1).clip(0)
    colours = colormaps["tab10"](np.arange(len(names)) % 10)[:, :3]
    total = densities.sum(axis=-1, keepdims=True)
    picture = np.concatenate(
        [densities @ colours / np.maximum(total, 1e-9), np.sqrt(np.minimum(total / 1.5, 1))], axis=-1
    )
    draw_cells(axes, crowd.edges, picture.clip(0, 1), -1, zorder=2)
    labels = [plain(people.get(name, {}).get("name", name)) for name in names]
    axes.figure.legend(
        [axes.plot([], [], "s", color=colour)[0] for colour in colours], labels, loc="outside right upper"
    )


def draw_agents(axes: Axes, path: Path, time: float, radius: float) -> None:
    if len(spots := positions_at(path, time)):
        size = max(2 * radius, np.ptp(axes.get_xlim()) / 250)
        axes.add_collection(
            EllipseCollection(
                size,
                size,
                0,
                units="xy",
                offsets=spots,
                offset_transform=axes.transData,
                color=CROWD,
                lw=0,
                zorder=3,
            )
        )


def draw_people(axes: Axes, results: RunResults, time: float) -> None:
    crowd, settings = results.fields("crowd"), results.case.crowd
    assert settings
    if isinstance(settings, AgentCrowd) and (results.directory / TRAJECTORIES).exists():
        draw_agents(axes, results.directory / TRAJECTORIES, time, settings.radius)
    elif "species_0" in crowd.names:
        draw_species(axes, results, time)
    else:
        style = {"cmap": CROWD_COLOURS, "vmin": 0, "vmax": settings.max_density, "zorder": 2}
        add_scale(
            axes, draw_cells(axes, crowd.edges, crowd.at("density", time), VISIBLE, **style), "people per m²"
        )
    if (fallen := crowd.at("incapacitated", time)).max() >= VISIBLE:
        mark_cells(axes, crowd.edges, fallen >= VISIBLE, "incapacitated")


def scene_figure(results: RunResults, time: float, highest: float | None = None) -> Figure:
    """The cloud over the crowd, at the crowd's frame nearest to `time`."""
    case = results.case
    figure, axes = map_figure(case)
    if case.crowd and "crowd" in results.series:
        crowd = results.fields("crowd")
        time = float(crowd.times[np.abs(crowd.times - time).argmin()])
        draw_people(axes, results, time)
    if "gas" in results.series:
        gas = results.fields("gas")
        draw_cloud(axes, case, gas.edges, gas.at("concentration", time), highest or cloud_scale(results))
    axes.set_title(f"{plain(case.title)}{', ' if case.title else ''}{time:.4g} s")
    return figure


def curve_figure(x_label: str, y_label: str, size: tuple[float, float] = (7, 4)) -> tuple[Figure, Axes]:
    figure = Figure(size, layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=plain(x_label), ylabel=plain(y_label))
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def evacuation_figure(results: RunResults) -> Figure:
    figure, axes = curve_figure("time, s", "people", (5.6, 3.5))
    curves = results.evacuation
    for name, colour in (("inside", CROWD), ("evacuated", EXIT), ("incapacitated", FALLEN)):
        axes.plot(curves["time_s"], curves[name], color=colour, label=name)
    axes.legend()
    return figure
