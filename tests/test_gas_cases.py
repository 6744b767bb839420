"""The gas model's keys and boundaries, on a small yard."""

import numpy as np
import pytest
from driving import YARD, cli, make_case, run_cli, the_error

import hpcflow
from hpcflow.site.air_grid import build_air_grid

QUICK = {"crowd": None, "gas.spin_up": False, "duration": 10}
TANK = np.pi * 3**2 * 4


def run_gas(folder, changes):
    return hpcflow.run(make_case(YARD, QUICK | changes), folder)


@pytest.mark.parametrize(
    "changes",
    [
        {"gas.wind": None},
        {"gas.wind.direction": 35},
        {"gas.wind.profile": "power"},
        {"gas.turbulence": "laminar"},
        {"gas.flux": "gradient", "gas.buoyant_turbulence": False},
        {"gas.outer_iterations": 3, "gas.courant": 2},
        {"gas.density_ratio": 0.2},
        {"gas.density_ratio": 5},
        {"site.vegetation.hedge": {"rectangle": [5, -10, 8, 10], "height": 3}},
        {"gas.releases.tank.start": 3.3, "gas.releases.tank.elevation": 2},
    ],
    ids=str,
)
def test_gas_is_conserved_and_bounded(changes, tmp_path):
    gas = run_gas(tmp_path, changes | {"duration": 20}).summary["gas"]
    assert gas["released"] == pytest.approx(TANK, rel=1e-5)
    assert gas["in_domain"] + gas["outflow"] == pytest.approx(TANK, rel=1e-5)
    assert gas["min"] >= -1e-6 and gas["max"] <= 1.001


def test_a_thin_wall_keeps_gas_out(tmp_path):
    ring = {"line": [[4.2, -6], [9, -7], [9.6, 7], [4.7, 6], [4.2, -6]]}
    results = run_gas(tmp_path, {"site.obstacles.ring": ring, "gas.sensors.within": [7, 0, 1]})
    assert results.sensors["within"].max() == 0
    assert results.fields("gas").at("concentration").max() > 0.01


def test_a_tent_stops_the_wind_until_it_falls(tmp_path):
    changes = {"gas.spin_up": True, "gas.releases.tank.start": 5, "gas.density_ratio": 1, "duration": 20}
    volume = run_gas(tmp_path, changes | {"output.volume_interval": 4}).fields("volume")
    x, y, _ = volume.centres
    before, after = (volume.at("u", time)[2, np.abs(y).argmin(), np.abs(x).argmin()] for time in (4, 20))
    assert abs(before) < 0.1 * after


def test_outer_iterations_and_shorter_steps_approach_one_answer(tmp_path):
    def cloud(courant, iterations):
        changes = {"gas.courant": courant, "gas.outer_iterations": iterations}
        return run_gas(tmp_path / f"{courant}-{iterations}", changes).fields("volume").at("concentration")

    converged = cloud(0.125, 2)
    default, iterated, shorter = (np.abs(cloud(*way) - converged).sum() for way in ((1, 1), (1, 4), (0.5, 1)))
    assert iterated < default
    assert shorter < default / 2


def test_grid_is_fine_in_focus_stretched_beyond_and_lies_on_the_cube():
    case = hpcflow.load_case("thorney-26")
    x, y, z = build_air_grid(case.site, case.gas).edges
    for edges, faces, largest in ((x, [50, 59], 2.5), (y, [-4.5, 4.5], 5), (z, [9], 5)):
        widths = np.diff(edges)
        assert set(faces) <= set(edges)
        assert widths.max() <= largest * 1.01
        assert np.abs(np.log(widths[1:] / widths[:-1])).max() < np.log(1.11)
    assert np.diff(x[(x >= -10) & (x <= 62)]) == pytest.approx(0.5)


SHORT = ["--set=crowd=none", "--set=duration=6", "--set=gas.spin_up=false"]


def test_petsc_options_reach_both_solvers_and_assembled_matrices_agree(yard, tmp_path):
    shells = run_cli(yard, tmp_path / "shells", *SHORT)
    options = (
        "-pressure_pc_type gamg -pressure_ksp_rtol 1e-6 -transport_ksp_type gmres -transport_pc_type bjacobi"
    )
    options += " -pressure_ksp_view -transport_ksp_view"
    done = cli("run", yard, "-o", tmp_path / "aij", "-n", 2, *SHORT, env={"PETSC_OPTIONS": options})
    assert done.returncode == 0, done.stderr
    assert all(f"type: {name}" in done.stdout for name in ("gamg", "gmres", "bjacobi", "mpiaij"))
    front = hpcflow.open_results(tmp_path / "aij").sensors["front"]
    assert np.abs(front - shells.sensors["front"]).max() < 0.02 * front.max()


def test_a_solver_that_gives_up_fails_the_run(yard, tmp_path):
    options = {"PETSC_OPTIONS": "-pressure_ksp_max_it 1 -pressure_ksp_rtol 1e-9"}
    done = cli("run", yard, "-o", tmp_path, "-n", 2, *SHORT, env=options)
    assert "pressure solve failed with DIVERGED_" in the_error(done, 1)
    assert hpcflow.open_results(tmp_path).summary["status"] == "failed"
