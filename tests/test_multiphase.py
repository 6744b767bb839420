"""Crossing crowds as phases of one fluid."""

import numpy as np
import pytest
import two_way_corridor
from crossing_crowds import least_share_at_own_exit, order_parameter, species_at
from driving import ROOM, make_case, run_cli, write_case

import hpcflow

CROSSING = {
    "duration": 14,
    "site": {
        "rectangle": [0, 0, 12, 12],
        "obstacles": {"kiosk": {"circle": [7, 7, 0.8]}},
        "exits": {"east": {"line": [[12, 5], [12, 6]]}, "north": {"line": [[5, 12], [7, 12]]}},
    },
    "crowd": {
        "model": "multiphase",
        "max_density": 3,
        "groups": {
            "a": {"rectangle": [0, 4, 4, 12], "density": 2.9, "exits": ["east"]},
            "b": {"rectangle": [4, 0, 12, 4], "density": 2.9, "exits": ["north"]},
        },
    },
    "output": {"floor_interval": 1},
}


@pytest.fixture(scope="module")
def jam(tmp_path_factory):
    return hpcflow.run(make_case(CROSSING), tmp_path_factory.mktemp("jam"))


def test_a_jam_keeps_each_species_and_its_fractions_within_bounds(jam):
    assert jam.summary["performance"]["crowd_pressure_solves"] > 0
    for name in ("species_0", "species_1"):
        species = jam.summary["people"][name]
        assert species["on_floor"] + sum(species["by_exit"].values()) == pytest.approx(2.9 * 32, rel=1e-6)
    for time in range(15):
        fractions = species_at(jam, time) / 3
        assert fractions.min() >= 0 and fractions.sum(axis=0).max() <= 1 + 1e-6


def test_three_ranks_agree_and_a_restart_changes_nothing(jam, tmp_path):
    case = write_case(tmp_path / "case.toml", CROSSING)
    three = run_cli(case, tmp_path / "three", "-n", 3)
    assert three.evacuation["inside"] == pytest.approx(jam.evacuation["inside"], abs=1e-3 * 2 * 2.9 * 32)
    hpcflow.run(make_case(CROSSING, {"duration": 6}), tmp_path / "split")
    split = hpcflow.run(make_case(CROSSING), tmp_path / "split", resume=True)
    assert np.array_equal(split.evacuation["inside"], jam.evacuation["inside"])


@pytest.mark.parametrize("density", [0.5, 1.5, 3.0, 4.5])
def test_one_species_follows_weidmanns_law(density, tmp_path):
    changes = {
        "duration": 10,
        "site": {"rectangle": [0, 0, 80, 2], "exits": {"end": {"line": [[80, 0], [80, 2]]}}},
        "crowd": {"model": "multiphase", "groups": {"all": {"rectangle": [0, 0, 80, 2], "density": density}}},
    }
    crowd = hpcflow.run(make_case(ROOM, changes), tmp_path).fields("crowd")
    first, last = ((crowd.at("density", time) * crowd.at("floor_area"))[:, :160].sum() for time in (0, 10))
    speed = (first - last) / (10 * 2 * density)
    assert speed == pytest.approx(1.34 * (1 - np.exp(-1.913 * (1 / density - 1 / 5.4))), rel=0.1)


@pytest.mark.parametrize(
    ("example", "order"), [("crossing-180", 0.5), ("crossing-90", 0.1), ("crossing-four", 0.1)]
)
def test_the_examples_form_bands_and_part_again(example, order, tmp_path):
    results = hpcflow.run(example, tmp_path)
    assert order_parameter(results, example) > order
    assert least_share_at_own_exit(results) > 0.99


def test_a_fixed_direction_ends_at_the_wall_without_splashing_back(tmp_path):
    group = {"rectangle": [4, 0, 6, 8], "density": 1, "direction": [-1, 0]}
    changes = {
        "crowd": {"model": "multiphase", "groups": {"all": group}},
        "duration": 12,
        "output.floor_interval": 0.5,
    }
    crowd = hpcflow.run(make_case(ROOM, changes), tmp_path).fields("crowd")
    centres = [
        np.average(crowd.centres[0], weights=density.sum(axis=0)) for _, density in crowd.frames("density")
    ]
    assert np.diff(centres).max() < 1e-3 and centres[-1] < 0.3


def test_the_two_way_corridor_has_the_measured_density_and_speed():
    """Forschungszentrum Jülich measured 1.92 and 2.13 people/s in 4 m, at 1.0 /m² and 1.03 m/s."""
    case = two_way_corridor.corridor_case("multiphase", {1: 1.92 / 4, -1: 2.13 / 4})
    assert two_way_corridor.density_and_speed(case) == pytest.approx((1.0, 1.03), rel=0.2)
