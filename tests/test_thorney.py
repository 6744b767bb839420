"""Thorney Island trial 26 on coarse grids."""

import numpy as np
import pytest
from driving import run_cli

import hpcflow

TRIAL_VOLUME = 1970.0


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    settings = [
        "--set=duration=45",
        "--set=crowd=none",
        "--set=output.interval=0.5",
        "--set=output.volume_interval=5",
    ]
    return run_cli("thorney-26-demo", tmp_path_factory.mktemp("trial"), "-n", 2, *settings)


def test_budget_closes_at_every_row(trial):
    budget = trial.budget
    assert np.abs(budget["released"] - budget["in_domain"] - budget["outflow"]).max() < 1e-5 * TRIAL_VOLUME


def test_stored_fields_hold_the_budget_and_its_bounds(trial):
    volume = trial.fields("volume")
    sizes = np.einsum("k,j,i", *(np.diff(line) for line in reversed(volume.edges))).T
    for time, concentration in volume.frames("concentration"):
        in_domain = np.interp(time, trial.budget["time_s"], trial.budget["in_domain"])
        assert (concentration * sizes).sum() == pytest.approx(in_domain, rel=1e-5)
        assert concentration.min() >= -1e-6 and concentration.max() <= 1.001
    assert trial.summary["gas"]["min"] >= -1e-6 and trial.summary["gas"]["max"] <= 1.001


def test_front_sensor_peaks_and_falls_while_the_paper_shows_the_splash(trial):
    time, front = trial.sensors["time_s"], trial.sensors["front"]
    assert 13 <= time[front.argmax()] <= 28
    assert front.max() > 0.02
    assert front[time > 30].max() < front.max() / 4


def test_cloud_spreads_against_the_wind_and_stays_symmetric(trial):
    gas = trial.fields("gas")
    cloud = gas.at("concentration", 15)
    assert gas.centres[0][(cloud > 0.02).any(axis=0)].min() < -20
    assert np.abs(cloud - cloud[::-1]).max() < 0.02 * cloud.max()


def test_solver_effort_stays_low(trial):
    work = trial.summary["performance"]
    assert work["pressure_iterations"] < 4 * work["pressure_solves"]
    assert work["transport_sweeps"] < 5 * work["transport_solves"]


@pytest.mark.parametrize("cell", [2.3, 5, 17])
def test_released_volume_is_the_trials_on_any_grid(cell, tmp_path):
    changes = {
        "gas.grid.cell": cell,
        "gas.spin_up": False,
        "duration": 0.1,
        "crowd": None,
        "gas.sensors": None,
    }
    gas = hpcflow.run(hpcflow.load_case("thorney-26", changes), tmp_path).summary["gas"]
    assert gas["in_domain"] == pytest.approx(TRIAL_VOLUME, rel=0.005)
