"""The grid must not change the answer: walls, doors and head counts."""

import numpy as np
import pytest
import shapely
from doors import THICKNESS, flow_ratio, random_doors, weidmann_capacity
from driving import ROOM, make_case
from shapely import affinity
from studies import simulated, steady_flow

from hpcflow import InputError
from hpcflow.crowd.continuum.crowd import Continuum
from hpcflow.parallel.team import alone


def crowd_of(changes):
    case = make_case(ROOM, changes)
    return Continuum(case.site, case.crowd, alone())


@pytest.mark.parametrize("kind", THICKNESS)
@pytest.mark.parametrize(
    "door",
    [(1.0, 0, 0), (0.3, 45, 0.1), (2.73, 133, 0.276), (2.0, 149.5, 0.415), *random_doors(3, seed=7)],
    ids=lambda door: f"{door[0]:.2f}",
)
def test_a_door_passes_its_width_times_the_capacity(kind, door):
    assert flow_ratio(kind, *door) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("angle", [0, 1, 17, 45])
@pytest.mark.parametrize("x", [5.0, 5.1, 5.25, 5.48])
def test_a_5_cm_wall_blocks(angle, x):
    wall = affinity.rotate(shapely.box(x, -6, x + 0.05, 14), angle, (x, 4))
    with pytest.raises(InputError, match="no way"):
        crowd_of(
            {"site.obstacles.wall.wkt": wall.wkt, "crowd.groups.all": {"circle": [1, 1, 0.5], "count": 1}}
        )


def test_a_crack_is_no_way_out_and_holds_nobody():
    walls = {"a": {"rectangle": [4, 0, 6, 3.98]}, "b": {"rectangle": [4, 4.02, 6, 8]}}
    with pytest.raises(InputError, match="no way"):
        crowd_of({"site.obstacles": walls})
    crowd = crowd_of({"site.obstacles": walls, "site.exits.back.line": [[0, 0], [0, 8]]})
    assert crowd.counts().inside == pytest.approx(100, abs=1e-9)


@pytest.mark.parametrize("cell", [0.3, 0.5, 1.7, 20])
def test_head_counts_are_exact(cell):
    groups = {
        "round": {"circle": [3.3, 4.1, 2.2], "density": 1.5},
        "sliver": {"polygon": [[6, 1], [9, 1.1], [9, 1.4]], "count": 0.7},
        "listed": {"positions": [[0, 0], [8, 7], [10, 8]]},
    }
    changes = {
        "crowd.cell": cell,
        "crowd.groups": groups,
        "site.obstacles.pillar.rectangle": [3, 3.6, 4, 4.6],
    }
    assert crowd_of(changes).counts().inside == pytest.approx(1.5 * (np.pi * 2.2**2 - 1) + 0.7 + 3, abs=1e-9)


def test_survey_coordinates_change_nothing():
    def curve(x, y):
        site = {
            "polygon": [[x, y], [x + 10, y + 1], [x + 9, y + 8], [x, y + 7]],
            "obstacles": {"wall": {"line": [[x + 5, y], [x + 5.3, y + 6]]}},
            "exits": {"door": {"line": [[x + 10, y + 1], [x + 9.8, y + 2.4]]}},
        }
        with simulated(
            ROOM, {"site": site, "crowd.groups.all": {"circle": [x + 2, y + 4, 2], "count": 30}}
        ) as results:
            return results.evacuation["inside"][:30]

    assert curve(692_000.37, 5_335_000.11) == pytest.approx(curve(0, 0), abs=0.03)


@pytest.mark.parametrize(
    "way_out", [{"line": [[10, 1], [10, 7]]}, {"rectangle": [8.5, 2, 10, 6]}], ids=["line", "area"]
)
def test_an_exits_capacity_holds(way_out):
    with simulated(ROOM, {"site.exits.door": way_out | {"capacity": 0.8}}) as results:
        assert steady_flow(results.evacuation) == pytest.approx(0.8, rel=1e-3)


def test_people_gather_at_an_exit_until_it_opens_and_stay_when_it_closes():
    with simulated(
        ROOM, {"site.exits.door.opens": 20.5, "site.exits.door.closes": 30, "duration": 40}
    ) as results:
        out = results.evacuation["evacuated"]
    assert out[20] == 0
    assert out[30] == out[40] == pytest.approx(9.5 * 2 * weidmann_capacity(), rel=0.01)


def test_a_zone_slows_a_walker_by_its_factor():
    site = {"rectangle": [0, 0, 40, 2], "exits": {"end": {"line": [[40, 0], [40, 2]]}}}
    site["zones"] = {"stairs": {"rectangle": [10.2, 0, 19.9, 2], "speed_factor": 0.5}}
    walker = {"rectangle": [0, 0, 2, 2], "count": 0.1, "max_speed": 1.0}
    with simulated(ROOM, {"site": site, "crowd.groups.all": walker}) as results:
        assert results.summary["evacuation_time"]["50"] == pytest.approx(39 + 9.7, rel=0.01)


@pytest.mark.parametrize(
    ("delay", "median", "ninetieth"),
    [
        (30, 30, 30),
        ({"uniform": [20, 120]}, 70, 110),
        ({"lognormal": [40, 0.5]}, 40, 40 * np.exp(0.5 * 1.2816)),
    ],
    ids=str,
)
def test_delays_follow_their_distribution(delay, median, ninetieth):
    group = {"rectangle": [9.5, 3, 10, 5], "count": 0.1, "delay": delay}
    with simulated(ROOM, {"crowd.groups.all": group}) as results:
        times = results.summary["evacuation_time"]
    assert (times["50"], times["90"]) == pytest.approx((median + 0.5, ninetieth + 0.5), abs=0.6)


@pytest.mark.parametrize("density", [0.5, 1.0, 3.0])
def test_groups_that_meet_head_on_get_past_each_other(density):
    exits = {"west": {"line": [[0, 0], [0, 4]]}, "east": {"line": [[30, 0], [30, 4]]}}
    groups = {
        "eastbound": {"rectangle": [0, 0, 12, 4], "density": density, "exits": ["east"]},
        "westbound": {"rectangle": [18, 0, 30, 4], "density": density, "exits": ["west"], "max_speed": 1.1},
    }
    changes = {"site": {"rectangle": [0, 0, 30, 4], "exits": exits}, "crowd.groups": groups, "duration": 600}
    with simulated(ROOM, changes) as results:
        assert results.summary["people"]["by_exit"] == pytest.approx(
            {"west": 48 * density, "east": 48 * density}, abs=0.01
        )
        assert results.fields("maps").at("peak_density").max() <= np.float32(5.4)
        assert min(values.min() for _, values in results.fields("crowd").frames("density")) >= 0


def test_time_above_four_per_square_metre():
    group = {"rectangle": [0, 0, 2, 8], "density": 4.5, "delay": 12}
    with simulated(ROOM, {"crowd.groups.all": group, "duration": 10}) as results:
        crowded = results.fields("maps").at("crowded_time")
    assert crowded[:, :4] == pytest.approx(10, rel=1e-5)
    assert not crowded[:, 4:].any()


def random_site(seed):
    random = np.random.default_rng(seed)
    obstacles = {}
    for number in range(14):
        (x, y), sides = random.uniform(1.5, 18.5, 2), random.uniform([0.03, 0.5], [1.5, 4])
        obstacles[f"o{number}"] = {
            "wkt": affinity.rotate(shapely.box(x, y, *([x, y] + sides)), random.uniform(0, 180)).wkt
        }
    floor = shapely.box(0, 0, 20, 20).difference(
        shapely.union_all([shapely.from_wkt(o["wkt"]) for o in obstacles.values()])
    )
    roomy = max(shapely.get_parts(floor.buffer(-0.16)), key=lambda part: part.area)
    exits = {"west": {"line": [[0, 0], [0, 20]]}, "south": {"line": [[0, 0], [20, 0]]}}
    groups = {name: {"wkt": roomy.buffer(0.15).wkt, "count": 120, "exits": [name]} for name in exits}
    site = {"rectangle": [0, 0, 20, 20], "obstacles": obstacles, "exits": exits}
    return {"site": site, "crowd.groups": groups, "crowd.cell": random.uniform(0.3, 0.8)}


@pytest.mark.parametrize("seed", range(12))
def test_random_sites_lose_nobody_and_empty(seed):
    with simulated(ROOM, random_site(seed)) as results:
        curves = results.evacuation
        assert np.abs(curves["inside"] + curves["evacuated"] - 240).max() < 1e-6
        assert curves["inside"][-1] < 0.01
        assert results.fields("maps").at("peak_density").max() <= np.float32(5.4)
