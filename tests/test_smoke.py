"""The smoke layer against exact solutions."""

import numpy as np
import pytest
from driving import ROOM, make_case, run_cli, write_case

import hpcflow

HALL = {
    "duration": 10,
    "site": {"rectangle": [-15, -15, 25, 20]},
    "gas": {
        "model": "smoke",
        "cell": 0.25,
        "diffusivity": 0.4,
        "releases": {"puff": {"rectangle": [-0.25, -0.25, 0.25, 0.25], "height": 1, "concentration": 40}},
    },
}


def last_smoke(folder, changes):
    results = hpcflow.run(make_case(HALL, changes), folder)
    gas = results.fields("gas")
    return *np.meshgrid(*gas.centres), gas.at("concentration"), results.summary["gas"]


def test_a_drifting_puff_is_the_gaussian(tmp_path):
    x, y, smoke, _ = last_smoke(tmp_path, {"gas.drift": [0.6, 0.3]})
    variance = 2 * 0.4 * 10 + 0.5**2 / 12
    exact = 10 / (2 * np.pi * variance) * np.exp(-((x - 6) ** 2 + (y - 3) ** 2) / (2 * variance))
    print(f"smoke: largest error {np.abs(smoke - exact).max() / exact.max():.4f} of the peak")
    assert np.abs(smoke - exact).max() < 0.01 * exact.max()


def test_closed_walls_keep_all_smoke_and_a_thin_wall_stops_it(tmp_path):
    changes = {
        "site.rectangle": [-4, -4, 8, 4],
        "site.obstacles.wall": {"line": [[2.1, -4], [3.3, 4]]},
        "gas.releases.fire": {"circle": [-2, 1, 0.1], "rate": 0.5, "start": 2.5},
        "gas.drift": [0.5, 0],
        "gas.drift_spread": 0.5,
    }
    x, _, smoke, budget = last_smoke(tmp_path, changes)
    assert budget["in_domain"] == pytest.approx(10 + 0.5 * 7.5, rel=1e-10)
    assert smoke.min() >= 0 and smoke[x > 3.6].max() == 0


def test_an_absorbing_wall_takes_what_its_mirror_image_would(tmp_path):
    *_, budget = last_smoke(tmp_path, {"site.rectangle": [-15, -15, 3, 15], "gas.walls": "absorbing"})
    from scipy.special import erf

    assert budget["in_domain"] == pytest.approx(10 * erf(3 / np.sqrt(4 * 0.4 * 10)), rel=0.02)
    assert budget["in_domain"] + budget["outflow"] == pytest.approx(10, rel=1e-10)


@pytest.mark.parametrize("model", ["continuum", "multiphase", "social-force", "hybrid"])
def test_any_crowd_is_slowed_by_smoke_as_jin_found(model, tmp_path):
    """His line falls from 1.1 m/s in clear air by 0.9 m/s for each 1/m."""
    changes = {
        "site": {"rectangle": [-3, 0, 20, 4], "exits": {"end": {"line": [[20, 0], [20, 4]]}}},
        "gas": {"model": "uniform", "concentration": 0.05, "extinction": 10},
        "crowd": {
            "model": model,
            "groups": {"one": {"positions": [[0, 2]]}},
            "response": {"smoke_speed": "jin"},
        },
    }
    times = hpcflow.run(make_case(ROOM, changes), tmp_path).summary["evacuation_time"]
    assert times["50"] == pytest.approx(20 / (1.34 * (1 - 0.5 * 0.9 / 1.1)), abs=1.0)


def test_the_continuum_in_smoke_is_the_same_on_three_ranks(tmp_path):
    fire = {"model": "smoke", "drift_spread": 0.3, "releases": {"fire": {"circle": [7, 4, 0.5], "rate": 0.1}}}
    case = write_case(
        tmp_path / "case.toml", ROOM, {"gas": fire, "crowd.response.smoke_speed": "jin", "duration": 30}
    )
    one, three = (run_cli(case, tmp_path / str(ranks), "-n", ranks) for ranks in (1, 3))
    assert one.evacuation["inside"] == pytest.approx(three.evacuation["inside"], abs=0.1)
    assert np.array_equal(*(run.fields("gas").at("concentration") for run in (one, three)))
