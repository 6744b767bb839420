"""The toxic load, and the harm that follows from it."""

from statistics import NormalDist

import numpy as np
import pytest
from driving import ROOM, make_case

import hpcflow
from hpcflow.coupling import FloorField, Hazard
from hpcflow.parallel.team import alone
from hpcflow.simulation.models import build_crowd

WAITING = {"duration": 1800, "crowd.cell": 2, "crowd.groups.all.delay": 1e4, "output.floor_interval": 600}


def people_after(folder, gas, changes=None):
    case = make_case(ROOM, WAITING | {"gas": {"model": "uniform"} | gas} | (changes or {}))
    return hpcflow.run(case, folder).summary["people"]


def chlorine_deaths(ppm, minutes):
    return NormalDist().cdf(-8.29 + 0.92 * np.log(ppm**2 * minutes) - 5)


def test_half_die_in_the_median_lethal_concentration(tmp_path):
    people = people_after(tmp_path, {"substance": "Chlorine", "concentration": "250 ppm"})
    assert people["expected_fatalities"] == pytest.approx(50, abs=0.3)
    assert people["past_aegl_2"] == people["past_aegl_3"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("name", "ppm"),
    [
        ("ammonia", 11539),
        ("hydrogen sulfide", 441),
        ("SO2", 627),
        ("phosgene", 24),
        ("hydrogen chloride", 1851),
    ],
)
def test_probits_give_the_printed_lc50(name, ppm):
    probit = make_case(
        ROOM, {"gas": {"model": "uniform", "substance": name, "concentration": 0}}
    ).gas.chemical.probit
    assert (np.exp((5 - probit.a) / probit.b) / 30) ** (1 / probit.n) == pytest.approx(ppm, rel=0.02)


def test_the_purple_book_works_in_milligrams(tmp_path):
    gas = {"substance": "chlorine", "probit": "purple-book", "concentration": "1000 ppm"}
    share = NormalDist().cdf(-6.35 + 0.5 * np.log((1000 * 70.91 / 24.055) ** 2.75 * 2) - 5)
    assert people_after(tmp_path, gas, {"duration": 120})["expected_fatalities"] == pytest.approx(
        100 * share, rel=1e-3
    )


@pytest.mark.parametrize(("ppm", "past"), [(2.7, [0, 0]), (2.9, [100, 0]), (49, [100, 0]), (51, [100, 100])])
def test_aegl_levels_of_a_ten_minute_exposure(ppm, past, tmp_path):
    people = people_after(
        tmp_path, {"substance": "chlorine", "concentration": f"{ppm} ppm"}, {"duration": 600}
    )
    assert [people["past_aegl_2"], people["past_aegl_3"]] == pytest.approx(past)


def test_a_substance_of_ones_own(tmp_path):
    own = {"molar_mass": 50, "probit": {"a": -5, "b": 1, "n": 2}}
    people = people_after(tmp_path, {"substance": own, "concentration": "100 ppm"}, {"duration": 60})
    assert people["expected_fatalities"] == pytest.approx(100 * NormalDist().cdf(np.log(1e4) - 10), rel=1e-4)
    assert people["past_aegl_2"] is None


class Corner(Hazard):
    """Chlorine over x < 3 for the first minute."""

    def field(self, time):
        return FloorField(np.array([2.9, 3.1]), np.zeros(1), np.array([[1e-3 * (time < 60), 0]], np.float32))


def test_a_dosed_few_are_not_averaged_away_in_the_queue():
    groups = {
        "few": {"rectangle": [0, 0, 2, 8], "count": 10},
        "many": {"rectangle": [4, 0, 9, 8], "count": 90},
    }
    changes = {f"crowd.groups.{name}": group | {"delay": 61} for name, group in groups.items()}
    changes |= {
        "crowd.groups.all": None,
        "gas": {"model": "uniform", "substance": "chlorine", "concentration": 0},
    }
    crowd = build_crowd(make_case(ROOM, changes), alone())
    for time in range(1, 161):
        crowd.advance(float(time), Corner())
    assert crowd.counts().evacuated == pytest.approx(100)
    assert crowd.outcomes()["expected_fatalities"] == pytest.approx(10 * chlorine_deaths(1000, 1), rel=1e-3)
    assert crowd.outcomes()["past_aegl_3"] == pytest.approx(10, rel=1e-3)


def test_walkers_breathe_only_until_they_are_out(tmp_path):
    corridor = {"rectangle": [0, 0, 81.4, 2], "exits": {"end": {"line": [[81.4, 0], [81.4, 2]]}}}
    changes = {"site": corridor, "crowd.cell": 0.5, "crowd.groups.all": {"positions": [[1, 1]]}}
    people = people_after(tmp_path, {"substance": "chlorine", "concentration": "1000 ppm"}, changes)
    assert people["expected_fatalities"] == pytest.approx(chlorine_deaths(1000, 1), rel=0.03)
