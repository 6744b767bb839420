"""The IMO, RiMEA, NIST and ISO 20414 tests of evacuation on one floor, with the default crowd settings.

The set-ups and pass marks are second-hand, from the guides of FDS+Evac and JuPedSim.

.venv/bin/python jobs/validation/standard_tests.py [MODEL [START OF A NAME]...]     (a few minutes)
"""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import shapely
from studies import print_table, simulated

Outcome = tuple[bool, str]
Table = dict[str, Any]
TESTS: dict[str, Callable[[str], Outcome]] = {}


def standard(name: str) -> Callable[[Callable[[str], Outcome]], Callable[[str], Outcome]]:
    return lambda test: TESTS.setdefault(name, test)


def floor(*rectangles: tuple[float, ...]) -> Table:
    return {"wkt": shapely.union_all([shapely.box(*corners) for corners in rectangles]).wkt}


def line(x0: float, y0: float, x1: float, y1: float) -> Table:
    return {"line": [[x0, y0], [x1, y1]]}


def people(count: float, *corners: float, **keys: Any) -> Table:
    return {"rectangle": list(corners), "count": count} | keys


def case(site: Table, exits: Table, groups: Table, duration: float = 900, **crowd: Any) -> Table:
    return {"duration": duration, "site": site | {"exits": exits}, "crowd": {"groups": groups} | crowd}


def simulated_by(model: str, scenario: Table) -> AbstractContextManager[Any]:
    return simulated(scenario, {"crowd.model": model})


def summary_of(model: str, scenario: Table) -> Table:
    with simulated_by(model, scenario) as results:
        return results.summary


def clear_time(model: str, scenario: Table) -> float:
    return summary_of(model, scenario)["evacuation_time"]["clear"] or np.inf


def time_of(curves: Table, way_out: str, count: float) -> float:
    """When this many have used an exit."""
    row = int(np.argmax(curves[f"exit.{way_out}"] >= count))
    between = slice(row - 1, row + 1)
    return (
        float(np.interp(count, curves[f"exit.{way_out}"][between], curves["time_s"][between]))
        if row
        else np.inf
    )


def corridor_time(model: str, speed: float) -> float:
    walker = {"one": {"positions": [[0, 1]], "max_speed": speed}}
    return clear_time(
        model,
        case(floor((-2, 0, 40, 2)), {"end": line(40, 0, 40, 2)}, walker) | {"output": {"interval": 0.1}},
    )


@standard("Corridor speed (IMO 1)")
def imo_corridor(model: str) -> Outcome:
    time = corridor_time(model, 1.0)
    return abs(time - 40) < 0.5, f"{time:.1f} s for 40 m at 1 m/s"


@standard("Corridor speed (RiMEA 1)")
def rimea_corridor(model: str) -> Outcome:
    time = corridor_time(model, 1.33)
    return 26 <= time <= 34, f"{time:.1f} s; 26-34 s allowed"


def small_room(**group: Any) -> Table:
    return case(floor((0, 0, 8, 5)), {"door": line(8, 2, 8, 3)}, {"all": {"rectangle": [0, 0, 8, 5]} | group})


@standard("Door flow (IMO 4, NIST 5.2, ISO 11)")
def door_flow(model: str) -> Outcome:
    with simulated_by(model, small_room(count=100)) as results:
        out = results.evacuation["evacuated"]
    highest = (out[10:] - out[:-10]).max() / 10  # over ten seconds, since agents leave whole
    return highest <= 1.33, f"at most {highest:.2f} people/s; 1.33 allowed"


@standard("Pre-movement (IMO 5, RiMEA 5, NIST 1.1)")
def pre_movement(model: str) -> Outcome:
    """Each of ten people has a time and an exit of their own, all the exits being the one door."""
    delays, door = np.linspace(10, 100, 10), line(8, 2, 8, 3)
    groups = {
        f"p{n}": {"positions": [[4, 0.25 + n / 2]], "delay": float(delay), "exits": [f"p{n}"]}
        for n, delay in enumerate(delays)
    }
    scenario = case(floor((0, 0, 8, 5)), dict.fromkeys(groups, door), groups)
    with simulated_by(model, scenario | {"output": {"interval": 0.2}}) as results:
        curves = results.evacuation
    early = max(curves[f"exit.p{n}"][curves["time_s"] <= delay].max() for n, delay in enumerate(delays))
    walks = [time_of(curves, f"p{n}", 0.5) - delay for n, delay in enumerate(delays)]
    text = (
        f"nobody leaves early, and each is out {min(walks):.1f}-{max(walks):.1f} s after their time, from 4 m"
    )
    return early == 0 and min(walks) > 2.5 and max(walks) < 10, text


@standard("Corner (IMO 6, RiMEA 6, NIST 2.3)")
def corner(model: str) -> Outcome:
    scenario = case(
        floor((0, 0, 12, 2), (10, 0, 12, 12)), {"end": line(10, 12, 12, 12)}, {"all": people(20, 0, 0, 4, 2)}
    )
    with simulated_by(model, scenario) as results:
        maps, out = results.fields("maps"), results.summary["people"]["evacuated"]
        x, y = np.meshgrid(*maps.centres)
        in_walls = maps.at("peak_density")[(x < 10) & (y > 2)].max()
    return (
        in_walls == 0 and out > 19.99,
        f"{out:.0f} of 20 round it, and the density beyond the walls stays {in_walls:g}",
    )


@standard("Demographics (IMO 7)")
def demographics(model: str) -> Outcome:
    """A continuum draws no sample, so five groups stand for the quintiles of the uniform 0.97-1.62 m/s."""
    speeds = 0.97 + 0.65 * (np.arange(5) + 0.5) / 5
    groups = {
        f"g{n}": people(10, -0.25, 0, 0.25, 200, max_speed=float(v), exits=[f"g{n}"])
        for n, v in enumerate(speeds)
    }
    with simulated_by(
        model, case(floor((-1, 0, 40, 200)), dict.fromkeys(groups, line(40, 0, 40, 200)), groups, cell=1)
    ) as results:
        curves = results.evacuation
    found = np.array([40 / time_of(curves, name, 5) for name in groups])
    error = np.abs(found / speeds - 1).max()
    return error < 0.02, f"as five groups, each walks within {error:.1%} of its speed"


def counterflow_time(model: str, opposing: float) -> float:
    """The rooms' far walls are the exits, since a continuum has no last person to time at the corridor's end."""
    groups = {
        "main": people(100, 0, 0, 5, 10, exits=["east"]),
        "against": people(opposing, 25, 0, 30, 10, exits=["west"]),
    }
    exits = {"east": line(30, 0, 30, 10), "west": line(0, 0, 0, 10)}
    with simulated_by(
        model, case(floor((0, 0, 10, 10), (10, 4, 20, 6), (20, 0, 30, 10)), exits, groups)
    ) as results:
        curves = results.evacuation
    return time_of(curves, "east", 99.5)


@standard("Counterflow (IMO 8, NIST 2.8, ISO 6)")
def counterflow(model: str) -> Outcome:
    times = [counterflow_time(model, opposing) for opposing in (0, 10, 50, 100)]
    text = f"{', '.join(f'{time:.0f}' for time in times)} s against 0, 10, 50 and 100; FDS+Evac 50, 75, 107, 136 s"
    return bool((np.diff(times) > 0).all() and np.isfinite(times).all()), text


@standard("Four exits, then two (IMO 9, RiMEA 9)")
def four_against_two(model: str) -> Outcome:
    exits = {f"{x}-{y}": line(x, y, x + 1, y) for y in (0, 20) for x in (7, 22)}
    four, two = (
        clear_time(
            model,
            case(
                floor((0, 0, 30, 20)), dict(list(exits.items())[:count]), {"all": people(1000, 2, 2, 28, 18)}
            ),
        )
        for count in (4, 2)
    )
    return 1.8 < two / four < 2.2, f"{four:.0f} and {two:.0f} s; FDS+Evac 221 and 413 s"


@standard("Exit assignment (IMO 10, RiMEA 10, NIST 3.1, ISO 8)")
def exit_assignment(model: str) -> Outcome:
    rooms = [(3 * n + 0.1, y, 3 * n + 2.9, y + 4.8) for y in (6.4, 0) for n in range(6)]
    doors = [(3 * n + 1, 4.8, 3 * n + 1.9, 6.4) for n in range(6)]
    groups = {
        f"room{n}": people(1 if n == 3 else 2, *room, exits=["main" if n % 6 < 4 else "secondary"])
        for n, room in enumerate(rooms)
    }
    exits = {"main": line(0, 5, 0, 6.2), "secondary": line(18, 5, 18, 6.2)}
    used = summary_of(model, case(floor((0, 5, 18, 6.2), *rooms, *doors), exits, groups))["people"]["by_exit"]
    is_right = abs(used["main"] - 15) < 0.01 and abs(used["secondary"] - 8) < 0.01
    return (
        is_right,
        f"{used['main']:.2f} by the main exit and {used['secondary']:.2f} by the other, as assigned",
    )


@standard("Exit choice (RiMEA 11)")
def exit_choice(model: str) -> Outcome:
    exits = {"near": line(19, 20, 20, 20), "far": line(25, 20, 26, 20)}
    used = summary_of(model, case(floor((0, 0, 30, 20)), exits, {"all": people(1000, 0, 0, 15, 20)}))[
        "people"
    ]["by_exit"]
    return used["near"] > used[
        "far"
    ] > 1, f"{used['near']:.0f} by the nearer exit, {used['far']:.0f} by the farther"


def most_held(results: Any, x0: float, x1: float) -> float:
    """The most people who are ever above the critical density of 1.75 /m², between two x."""
    crowd = results.fields("crowd")
    area = crowd.at("floor_area") * ((x0 < crowd.centres[0]) & (crowd.centres[0] < x1))
    return max(float((area * density)[density > 1.75].sum()) for _, density in crowd.frames("density"))


@standard("Two bottlenecks (RiMEA 12)")
def two_bottlenecks(model: str) -> Outcome:
    site = floor((0, 0, 10, 10), (10, 4.5, 15, 5.5), (15, 0, 25, 10))
    with simulated_by(
        model, case(site, {"out": line(25, 4.5, 25, 5.5)}, {"all": people(150, 0, 0, 5, 10)})
    ) as results:
        first, second = most_held(results, 5, 10), most_held(results, 15, 25)
    return (
        first > 50 and second < 2,
        f"a queue of up to {first:.0f} at the first, and {second:.1f} at the second",
    )


@standard("Congestion at a stair (IMO 11, NIST 5.1)")
def stair(model: str) -> Outcome:
    site = floor((0, 0, 5, 8), (5, 3, 23, 5)) | {
        "zones": {"stair": {"rectangle": [17, 3, 20, 5], "speed_factor": 0.55}}
    }
    with simulated_by(
        model, case(site, {"top": line(23, 3, 23, 5)}, {"all": people(150, 0, 0, 5, 8)})
    ) as results:
        maps = results.fields("maps")
        door, foot = (
            maps.at("peak_density")[:, np.searchsorted(maps.centres[0], x)].max() for x in (4.5, 16)
        )
    return min(
        door, foot
    ) > 3, f"peak densities of {door:.1f} /m² at the room's exit and {foot:.1f} at the stair's foot"


@standard("Fundamental diagram (RiMEA 4)")
def fundamental_diagram(model: str) -> Outcome:
    """The flow across the middle, before the waves from the ends arrive. 6 /m² is above the jam density."""
    speeds = []
    for density in (0.5, 1, 2, 3, 4, 5):
        groups = {"all": {"rectangle": [0, 0, 1000, 10], "density": density}}
        with simulated_by(
            model, case(floor((0, 0, 1000, 10)), {"end": line(1000, 0, 1000, 10)}, groups, 60, cell=1)
        ) as results:
            crowd = results.fields("crowd")
            first, last = (
                (crowd.at("density", t) * crowd.at("floor_area"))[:, crowd.centres[0] < 500].sum()
                for t in (0, 60)
            )
        speeds.append((first - last) / (60 * 10 * density))
    return bool(
        (np.diff(speeds) < 0).all() and min(speeds) > 0
    ), f"{', '.join(f'{v:.2f}' for v in speeds)} m/s at 0.5 to 5 /m²; 6 /m² is refused"


@standard("An exit closes (NIST 4.1, ISO 9)")
def exit_closes(model: str) -> Outcome:
    exits = {"first": line(2, 15, 3, 15) | {"closes": 1}, "second": line(10, 13, 10, 14)}
    used = summary_of(model, case(floor((0, 0, 10, 15)), exits, {"one": {"positions": [[1, 5]]}}))["people"][
        "by_exit"
    ]
    return used["second"] > 0.99, f"{used['second']:.3f} of the one person leaves by the second exit"


@standard("Speed in smoke (NIST 2.5, ISO 18)")
def smoke_speed(model: str) -> Outcome:
    walker = {"one": {"positions": [[0, 1]], "max_speed": 1.25}}
    corridor = case(
        floor((-2, 0, 100, 2)),
        {"end": line(100, 0, 100, 2)},
        walker,
        response={"smoke_speed": "frantzich-nilsson"},
    )
    extinctions = np.array([0, 0.5, 1, 3, 7.5, 10])
    clear, *times = (
        clear_time(model, corridor | {"gas": {"model": "uniform", "extinction": 1, "concentration": value}})
        for value in extinctions.tolist()
    )
    ratios = np.divide(times, clear)
    error = np.abs(ratios * (1 - 0.057 / 0.706 * extinctions[1:]) - 1).max()
    return (
        error < 0.02,
        f"{', '.join(f'{ratio:.2f}' for ratio in ratios)} times as long, within {error:.1%} of the law",
    )


@standard("Incapacitation (NIST 2.6, ISO 19)")
def incapacitation(model: str) -> Outcome:
    """The dose is our toxic load, and not the standards' FED of fire gases: 300² ppm² × 2 min."""
    scenario = case(
        floor((0, 0, 10, 10)), {"door": line(10, 4, 10, 5)}, {"one": {"positions": [[5, 5]], "delay": 900}}
    )
    scenario["crowd"]["response"] = {"toxic_load": {"exponent": 2, "limit": 180_000}}
    with simulated_by(model, scenario | {"gas": {"model": "uniform", "concentration": "300 ppm"}}) as results:
        curves = results.evacuation
    time = curves["time_s"][np.argmax(curves["incapacitated"] > 0.5)]
    return abs(time - 120) <= 1, f"down at {time:.0f} s; 120 s by hand"


if __name__ == "__main__":
    chosen = {
        name: test for name, test in TESTS.items() if not sys.argv[2:] or name.startswith(tuple(sys.argv[2:]))
    }
    outcomes = ((name, *test(sys.argv[1] if sys.argv[1:] else "continuum")) for name, test in chosen.items())
    print_table(
        ["Test", "", "Result"], ((name, "pass" if ok else "**fail**", text) for name, ok, text in outcomes)
    )
