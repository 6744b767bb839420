"""Leaks, cold and light gases, and the weather."""

import json

import numpy as np
import pytest
import shapely
from driving import YARD, make_case, run_cli, write_case

import hpcflow
from hpcflow import InputError

FIELD = {
    "duration": 20,
    "site": {"rectangle": [-20, -20, 60, 20]},
    "gas": {
        "substance": "chlorine",
        "height": 20,
        "spin_up": False,
        "grid": {"cell": 2, "ground_cell": 0.5, "growth": 1.2},
        "wind": {"speed": 3.0},
        "releases": {"leak": {"circle": [0.3, 0.2, 0.05], "rate": 1.0}},
    },
}


def run_field(folder, changes):
    return hpcflow.run(make_case(FIELD, changes), folder)


def density(molar_mass, temperature=293.15):
    return 101325 * molar_mass / (8314.462 * temperature)


def volumes_of(series):
    x, y, z = map(np.diff, series.edges)
    return z[:, None, None] * y[:, None] * x


def test_leaks_smaller_than_a_cell_release_their_exact_mass(tmp_path):
    late = {"circle": [-5, 3, 0.01], "elevation": 4, "start": 2.5, "rate": [[0, 0], [2, 3], [5, 0]]}
    pool = {"rectangle": [-8, -9, -1, -4], "rate": 40, "start": 1.1, "duration": 0.7}
    results = run_field(tmp_path, {"duration": 8, "gas.releases.late": late, "gas.releases.pool": pool})
    gas, volume, kilograms = results.summary["gas"], results.fields("volume"), 8 + 7.5 + 28
    assert gas["released_kg"] == pytest.approx(kilograms, rel=1e-3)  # read between two steps
    assert gas["in_domain"] + gas["outflow"] == pytest.approx(gas["released"], rel=1e-5)
    assert (volume.at("concentration") * volumes_of(volume)).sum() * density(70.91) == pytest.approx(
        kilograms, rel=1e-3
    )
    assert gas["min"] >= -1e-6 and gas["max"] <= 1.001


def test_a_violent_leak_in_calm_air_stays_within_bounds(tmp_path):
    gas = run_field(tmp_path, {"gas.wind": None, "gas.releases.leak.rate": 60, "duration": 4}).summary["gas"]
    assert gas["in_domain"] == pytest.approx(240 / density(70.91), rel=1e-5)
    assert gas["min"] >= -1e-6 and 0.9 < gas["max"] <= 1.001


@pytest.mark.parametrize(
    ("substance", "temperature", "rises"),
    [("ammonia", 293.15, True), ("methane", 293.15, True), ("methane", 111, False)],
)
def test_light_gas_rises_unless_it_is_cold(substance, temperature, rises, tmp_path):
    puff = {"circle": [0, 0, 3], "elevation": 7, "height": 4, "temperature": temperature}
    changes = {"gas.substance": substance, "gas.releases.leak": puff, "gas.wind": None, "duration": 2}
    volume = run_field(tmp_path, changes).fields("volume")
    layers = (volume.at("concentration") * volumes_of(volume)).sum(axis=(1, 2))
    assert (np.average(volume.centres[2], weights=layers) - 9) * (1 if rises else -1) > 1


def test_outputs_of_a_cold_release_are_mole_fractions(tmp_path):
    """Adiabatic mixing gives each cell's temperature from its mole fraction, and so its moles."""
    changes = {
        "gas.substance": "methane",
        "gas.releases.leak": {"circle": [0, 0, 4], "rate": 20, "temperature": 111},
    }
    volume = run_field(tmp_path, changes | {"duration": 8}).fields("volume")
    fraction = volume.at("concentration").astype(float)
    kilograms = fraction * density(16.04, 111 * fraction + 293.15 * (1 - fraction)) * volumes_of(volume)
    assert fraction.max() > 0.5
    assert kilograms.sum() == pytest.approx(160, rel=2e-3)


@pytest.mark.parametrize(
    ("wind", "tolerance"),
    [
        ({"speed": 5, "roughness": 0.1}, 0.05),
        ({"speed": 5, "roughness": 0.0002, "direction": 200}, 0.05),
        ({"speed": 2, "obukhov_length": 20}, 0.1),
        ({"speed": 4, "obukhov_length": -10}, 0.1),
        ({"profile": "table", "table": [[1, 2], [10, 3.5], [30, 4]]}, 0.1),
        ({"profile": "power", "speed": 4}, 0.1),
    ],
    ids=str,
)
def test_an_empty_domain_keeps_its_wind(wind, tolerance, tmp_path):
    grid = {"cell": 25, "ground_cell": 0.4, "growth": 1.2}
    changes = {"site.rectangle": [0, 0, 1000, 200], "gas.height": 80, "gas.grid": grid, "gas.releases": None}
    results = run_field(
        tmp_path, changes | {"gas.wind": wind, "duration": 600, "output.volume_interval": 600}
    )
    volume = results.fields("volume")
    first, last = (np.hypot(volume.at("u", time), volume.at("v", time)) for time in (0, 600))
    assert np.abs(last / first[:, :1, :1] - 1).max() < tolerance
    if "speed" in wind:
        assert np.interp(10, volume.centres[2], last[:, 4, -1]) == pytest.approx(wind["speed"], rel=0.01)


def test_stable_wind_follows_the_log_linear_law(tmp_path):
    wind = {"speed": 2, "roughness": 0.01, "obukhov_length": 30}
    volume = run_field(tmp_path, {"gas.wind": wind, "gas.releases": None}).fields("volume")
    shape = np.log(volume.centres[2] / 0.01) + 5 * volume.centres[2] / 30
    assert volume.at("u")[:, 10, -1] == pytest.approx(2 * shape / (np.log(1000) + 5 / 3), rel=0.02)


def test_a_passive_plume_matches_the_point_source_solution(tmp_path):
    """In a uniform wind of even turbulence, C = Q exp(−u (r − x) / 2D) / 4π D r, with D = νt / 0.9."""
    speed, eddy, flow = 5.0, 0.45, 1e-3
    wind = {
        "profile": "power",
        "speed": speed,
        "exponent": 0,
        "intensity": 0.005,
        "viscosity_ratio": eddy / 1.5e-5,
    }
    changes = {
        "site.rectangle": [-6.5, -16.5, 60.5, 16.5],
        "gas.height": 46,
        "gas.density_ratio": 1,
        "gas.flux": "gradient",
        "gas.grid": {"cell": 1},
        "gas.wind": wind,
        "gas.releases.leak": {"circle": [0, 0, 0.1], "elevation": 30.5, "rate": flow * density(28.9647)},
    }
    volume = run_field(tmp_path, changes).fields("volume")
    z, y, x = np.meshgrid(volume.centres[2] - 30.5, *volume.centres[1::-1], indexing="ij")
    far, reach = (x > 25) & (x < 55), np.maximum(np.sqrt(x * x + y * y + z * z), 1)
    exact = flow * np.exp(-speed * (reach - x) / (2 * eddy / 0.9)) / (4 * np.pi * eddy / 0.9 * reach)
    error = np.abs(volume.at("concentration") - exact)[far].max() / exact[far].max()
    print(f"largest error {error:.1%} of the peak")
    assert error < 0.05


def test_vegetation_slows_the_wind(tmp_path):
    hedge = {"rectangle": [0, -20, 6, 20], "height": 6, "leaf_area_density": 2}
    volume = run_field(tmp_path, {"site.vegetation.hedge": hedge, "gas.releases": None}).fields("volume")
    low = volume.at("u")[4, 10]
    assert low[15] < 0.6 * low[0]


def test_a_cramped_site_and_a_coarse_grid_are_warned_of(tmp_path):
    assert (
        run_field(tmp_path / "roomy", {"gas.releases.leak.rate": 0.1, "gas.grid.ground_cell": 0.3}).summary[
            "warnings"
        ]
        == []
    )
    cramped = {"site.rectangle": [-20, -4, 60, 4], "gas.releases.leak.rate": 10}
    assert "the south side" in run_field(tmp_path / "cramped", cramped).summary["warnings"][0]
    coarse = {"gas.grid": {"cell": 4}}
    assert "lower gas.grid.ground_cell" in run_field(tmp_path / "coarse", coarse).summary["warnings"][-1]


def test_zones_are_nested_downwind_of_the_leak(tmp_path):
    results = run_field(tmp_path, {"duration": 40, "gas.releases.leak.rate": 0.02})
    features = json.loads((tmp_path / "zones.geojson").read_text())["features"]
    zones = {
        f["properties"]["level"]: shapely.geometry.shape(f["geometry"])
        for f in features
        if f["properties"]["kind"] == "AEGL"
    }
    assert zones[2].buffer(0.01).contains(zones[3]) and zones[3].centroid.x > 0
    maps, gas = results.hazard_maps(), results.fields("gas")
    assert np.array_equal(
        maps.peak, np.maximum(np.max([frame for _, frame in gas.frames("concentration")], axis=0), 0)
    )
    assert (np.diff(maps.arrival[10, 12:30]) >= 0).all()


def test_a_leak_and_its_dose_are_the_same_on_three_ranks_and_after_a_restart(tmp_path):
    leak = {"circle": [0, 0, 1], "rate": 3, "temperature": 240}
    changes = {"gas.substance": "chlorine", "gas.releases.tank": leak, "gas.spin_up": False}
    case = write_case(
        tmp_path / "case.toml", YARD, changes | {"crowd.response": {"toxic_load": {"limit": 1e7}}}
    )
    whole = run_cli(case, tmp_path / "whole").summary
    run_cli(case, tmp_path / "parts", "--set=duration=12")
    parts = run_cli(case, tmp_path / "parts", "--resume", "-n", 3).summary
    assert whole["people"]["incapacitated"] > 10
    for key in ("incapacitated", "expected_fatalities", "past_aegl_3"):
        assert parts["people"][key] == pytest.approx(
            whole["people"][key], abs=1e-3 * whole["people"]["total"]
        )
    assert parts["gas"]["in_domain"] == pytest.approx(whole["gas"]["in_domain"], rel=1e-4)


def test_releases_at_two_temperatures_are_refused():
    with pytest.raises(InputError, match="releases.cold.temperature: one run carries one gas"):
        make_case(FIELD, {"gas.releases.cold": {"circle": [5, 5, 1], "rate": 1, "temperature": 240}})
