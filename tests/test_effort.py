"""Speed, guarded by counts and not by clocks."""

import tracemalloc

import numpy as np
import pytest
from driving import ROOM, YARD, make_case, python_on_ranks, run_cli, the_error

import hpcflow
from hpcflow.crowd.continuum.crowd import Continuum
from hpcflow.gas.rans import transport
from hpcflow.gas.rans.hazard import RansHazard
from hpcflow.parallel.team import alone


def test_a_gas_step_makes_no_3d_array_and_the_state_stays_small():
    case = hpcflow.load_case("thorney-26", {"gas.grid.cell": 1, "gas.spin_up": False})
    tracemalloc.start()
    try:
        hazard = RansHazard(case.site, case.gas, alone())
        list(hazard.prepare())
        hazard.clock.tick()
        tracemalloc.reset_peak()
        held, _ = tracemalloc.get_traced_memory()
        hazard.clock.tick()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak - held < 0.5 * hazard.flow.state.pressure.nbytes
    assert held < 500 * hazard.cells


def test_pressure_iterations_do_not_grow_with_the_grid_or_the_ranks(yard, tmp_path):
    settings = [
        "--set=crowd=none",
        "--set=duration=5",
        "--set=gas.spin_up=false",
        "--set=gas.grid.ground_cell=0.3",
    ]
    for cell, ranks in ((1.5, 1), (0.5, 1), (1.5, 6)):
        run = run_cli(
            yard, tmp_path / f"{cell}-{ranks}", *settings, f"--set=gas.grid.cell={cell}", "-n", ranks
        )
        work = run.summary["performance"]
        assert work["pressure_iterations"] < 4 * work["pressure_solves"]
    assert 0 < work["most_on_a_rank"]["messages"] < 200 * work["gas_steps"]


def test_the_stiff_start_of_a_release_is_left_to_local_sweeps(tmp_path, monkeypatch):
    changes = {
        "crowd": None,
        "duration": 2,
        "gas.spin_up": False,
        "gas.grid.cell": 0.25,
        "gas.grid.ground_cell": 0.25,
    }
    local = hpcflow.run(make_case(YARD, changes), tmp_path / "local")
    monkeypatch.setattr(transport, "LAGGING_SHARE", -1)
    plain = hpcflow.run(make_case(YARD, changes), tmp_path / "plain")
    ours, theirs = (run.summary["performance"] for run in (local, plain))
    assert ours["transport_sweeps"] < 6 * ours["transport_solves"] < theirs["transport_sweeps"]
    assert ours["transport_sweeps"] + ours["transport_local_sweeps"] < theirs["transport_sweeps"]
    monkeypatch.setitem(transport.OPTIONS, "ksp_rtol", "1e-4")
    converged = hpcflow.run(make_case(YARD, changes), tmp_path / "converged")
    ours, theirs, exact = (run.fields("volume").at("concentration") for run in (local, plain, converged))
    assert np.abs(ours - exact).max() < np.abs(theirs - exact).max()


def test_the_floor_in_use_follows_the_crowd():
    site = {"rectangle": [0, 0, 400, 4], "exits": {"end": {"line": [[400, 0], [400, 4]]}}}
    case = make_case(ROOM, {"site": site, "crowd.cell": 0.5, "crowd.groups.all.rectangle": [0, 0, 20, 4]})
    crowd = Continuum(case.site, case.crowd, alone())
    crowd.advance(200, None)
    first, end = crowd.density.receivers[5]
    assert crowd.counts().inside == pytest.approx(100)
    assert end - first < 0.25 * 800


def test_traces_too_thin_to_move_do_not_keep_the_floor_behind_a_crowd_in_use():
    case = hpcflow.load_case("thorney-26", {"gas": None, "crowd.cell": 1})
    crowd = Continuum(case.site, case.crowd, alone())
    for second in range(1, 141):
        crowd.advance(second, None)
    assert crowd.counts().inside > 10_000
    assert np.diff(crowd.density.receivers).clip(0).sum() < 0.3 * crowd.cells  # 0.4 if the traces count


def test_the_wind_settles_behind_a_block_under_a_rough_table(tmp_path):
    """Such a table needs a strong upkeep, which must leave the wake's own turbulence alone."""
    heights = np.array([0.5, 1, 2, 4, 4.3, 4.6, 5, 8, 12, 16])
    table = np.column_stack([heights, heights**0.25 + 0.02 * (-1) ** np.arange(10), 0.05 - 0.002 * heights])
    changes = {"crowd": None, "duration": 0.1, "gas.wind": {"profile": "table", "table": table.tolist()}}
    work = hpcflow.run(make_case(YARD, changes | {"gas.grid.cell": 0.7}), tmp_path).summary["performance"]
    assert work["spin_up_iterations"] < 150


def test_a_build_for_a_newer_processor_is_refused_before_it_runs(yard, tmp_path):
    script = """if True:
        import sys, types
        sys.modules["hpcflow.kernels.target"] = types.SimpleNamespace(FEATURES=["AVX9000"])
        from hpcflow.cli import main
        sys.exit(main(sys.argv[1:]))"""
    message = the_error(python_on_ranks(1, script, "run", yard, "-o", tmp_path))
    assert "avx9000" in message and "HPCFLOW_ARCH" in message
