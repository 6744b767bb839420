"""The continuum crowd against an independent solver, and against what can be worked out by hand."""

import numpy as np
import pytest
from driving import ROOM, make_case

import hpcflow
from hpcflow.coupling import FloorField, Hazard
from hpcflow.crowd.continuum.crowd import Continuum
from hpcflow.parallel.team import alone

PLATFORM_INSIDE = {30: 1875, 60: 7365, 90: 11260, 120: 9930, 150: 5980, 180: 1770}
CORRIDOR = {
    "duration": 200,
    "site": {"rectangle": [0, 0, 41, 2], "exits": {"end": {"line": [[41, 0], [41, 2]]}}},
    "crowd": {"max_speed": 1.0, "groups": {"one": {"rectangle": [0, 0, 2, 2], "count": 1}}},
}


def assert_conserved(curves, total):
    assert np.abs(
        curves["inside"] + curves["evacuated"] + curves["incapacitated"] - total
    ).max() < 1e-6 * np.max(total)


@pytest.mark.parametrize("scheme", ["godunov", "paper"])
def test_platform_follows_the_independent_solver(scheme, tmp_path):
    results = hpcflow.run(hpcflow.load_case("platform", {"crowd.scheme": scheme}), tmp_path)
    curves, time = results.evacuation, results.evacuation["time_s"]
    for when, inside in PLATFORM_INSIDE.items():
        assert curves["inside"][time == when] == pytest.approx(inside, abs=150)
    assert_conserved(curves, np.where(time < 60, time**2, 7200 - np.maximum(120 - time, 0) ** 2) * 50 / 24)
    assert results.summary["time"] < 300
    if scheme == "godunov":
        assert results.fields("maps").at("peak_density").max() <= 10
        assert min(density.min() for _, density in results.fields("crowd").frames("density")) >= 0


def test_thorney_without_gas(tmp_path):
    results = hpcflow.run(hpcflow.load_case("thorney-26", {"gas": None, "crowd.cell": 0.5}), tmp_path)
    assert results.summary["evacuation_time"]["50"] == pytest.approx(148, rel=0.03)
    assert_conserved(results.evacuation, 15000)


def test_people_wait_at_a_full_floor_and_are_not_lost(tmp_path):
    flood = {"line": [[0, 0], [0, 8]], "flux": [[0, 5], [20, 5]]}
    case = make_case(ROOM, {"crowd.groups": None, "crowd.inflows.flood": flood, "duration": 60})
    results = hpcflow.run(case, tmp_path)
    people = results.summary["people"]
    assert people["total"] == pytest.approx(800)
    assert people["waiting"] >= 800 - people["evacuated"] - 5.4 * 80 > 0
    assert results.fields("maps").at("peak_density").max() <= np.float32(5.4)
    assert_conserved(results.evacuation, 40 * np.minimum(results.evacuation["time_s"], 20))


@pytest.mark.parametrize(("concentration", "speed"), [(0, 1.0), (0.01, 0.8), (0.025, 0.5)])
def test_slowdown_follows_eq_16(concentration, speed, tmp_path):
    gas = {"model": "uniform", "concentration": concentration}
    case = make_case(CORRIDOR, {"gas": gas, "crowd.response": {"slowdown": 0.2, "reference": "1 %"}})
    assert hpcflow.run(case, tmp_path).summary["evacuation_time"]["50"] == pytest.approx(40 / speed, rel=0.01)


def test_slowdown_is_clamped_at_a_standstill(tmp_path):
    gas = {"model": "uniform", "concentration": "50 %"}
    case = make_case(ROOM, {"gas": gas, "crowd.response": {"slowdown": 1, "reference": "1 %"}, "duration": 5})
    summary = hpcflow.run(case, tmp_path).summary
    assert summary["people"]["inside"] == pytest.approx(100)
    assert summary["evacuation_time"] == {"50": None, "90": None, "99": None, "clear": None}


class Patch(Hazard):
    """Gas over a rectangle, until a time."""

    def __init__(self, bounds, level, until=np.inf):
        self.x, self.y = np.arange(0.125, 60, 0.25), np.arange(0.125, 20, 0.25)
        x0, y0, x1, y1 = bounds
        self.values = level * np.outer((y0 < self.y) & (self.y < y1), (x0 < self.x) & (self.x < x1))
        self.until = until

    def field(self, time):
        return FloorField(self.x, self.y, (self.values * (time < self.until)).astype(np.float32))


def walk(case, hazard, seconds):
    crowd = Continuum(case.site, case.crowd, alone())
    for time in range(1, seconds + 1):
        crowd.advance(time, hazard)
    return crowd


def test_the_collapsed_stay_down_and_others_walk_round_them():
    changes = {"crowd.response.critical": 0.05, "crowd.groups.all": {"rectangle": [0, 0, 4, 8], "density": 1}}
    changes["crowd.groups.heap"] = {"rectangle": [5, 2, 7, 6], "density": 5.4}
    crowd = walk(make_case(ROOM, changes), Patch((5, 2, 7, 6), 0.06, until=0.2), 60)
    counts = crowd.counts()
    assert counts.incapacitated == pytest.approx(8 * 5.4)
    assert counts.evacuated == pytest.approx(32, abs=0.01)
    assert crowd.maps().fields["peak_density"].max() <= np.float32(5.4)


@pytest.mark.parametrize(("avoidance", "chosen"), [(80, "end"), (120, "start")])
def test_avoidance_turns_people_where_eq_14_says(avoidance, chosen):
    # 15.5 m to one exit and 25.5 m to the other: 10 m of 1 % gas tips the balance at α = 100.
    changes = {
        "site.exits.start": {"line": [[0, 0], [0, 2]]},
        "crowd.groups.one.rectangle": [25, 0, 26, 2],
        "crowd.groups.one.count": 0.1,
        "crowd.response.avoidance": avoidance,
    }
    counts = walk(make_case(CORRIDOR, changes), Patch((29, 0, 39, 2), 0.01), 40).counts()
    assert counts.by_exit[chosen] == pytest.approx(0.1, rel=0.01)


def smooth_front_error(cell):
    changes = {"crowd.speed_law": "linear", "crowd.cell": cell, "crowd.max_density": 4}
    case = make_case(CORRIDOR, changes)
    crowd = Continuum(case.site, case.crowd, alone())
    x = crowd.ground.x

    def start(position):
        return 0.8 * np.exp(-(((position - 15) / 5) ** 2))

    crowd.density.people[:, 0] = start(x) * (crowd.ground.area > 0)
    crowd.advance(6.0, None)
    origin = np.linspace(-10, 50, 60001)
    exact = np.interp(x[2:-2], origin + 6.0 * (1 - 2 * start(origin) / 4), start(origin))
    return np.abs(crowd.frame().fields["density"][0] - exact).mean()


def test_smooth_wave_converges_at_second_order_to_its_characteristics():
    errors = [smooth_front_error(cell) for cell in (1, 0.5, 0.25)]
    assert np.log2(errors[1] / errors[2]) > 1.7
