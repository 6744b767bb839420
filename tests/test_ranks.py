"""The answer does not depend on how many ranks compute it, or on whether the gas is live."""

import json

import numpy as np
import pytest
import shapely
from driving import cli, python_on_ranks, run_cli, the_error

import hpcflow

COUNTS = ("inside", "evacuated", "incapacitated", "exit.west", "exit.gate")


def assert_same_answer(results, reference):
    total = reference.summary["people"]["total"]
    for name in COUNTS:
        assert np.abs(results.evacuation[name] - reference.evacuation[name]).max() < 1e-3 * total, name
    for name, curve in reference.sensors.items():
        assert np.abs(results.sensors[name] - curve).max() < 0.01 * curve.max(), name
    ours, theirs = (run.fields("volume").at("concentration") for run in (results, reference))
    assert np.abs(ours - theirs).max() < 0.01 * theirs.max()


def test_the_yard_exercises_every_count(yard_run):
    assert min(yard_run.evacuation[name][-1] for name in ("inside", "incapacitated", "exit.gate")) > 5


@pytest.mark.parametrize("ranks", [2, 3, 4, 5])
def test_ranks_agree(ranks, yard, yard_run, tmp_path):
    results = run_cli(yard, tmp_path, "-n", ranks)
    assert results.summary["performance"]["ranks"] == ranks
    assert_same_answer(results, yard_run)


def test_blocks_cut_both_ways_agree_and_serial_hdf5_writes_the_same_files(yard, yard_run, tmp_path):
    script = """if True:
        import sys, hpcflow
        from hpcflow.parallel import blocks
        blocks.X_CUT_COST = 1.0
        from hpcflow.parallel.team import world
        assert blocks.Block.split(world(), 120, 72).x.count == 60 and blocks.Block.split(world(), 120, 72).y.count == 36
        import os; os.environ["HPCFLOW_SERIAL_HDF5"] = "1"
        hpcflow.run(*sys.argv[1:])"""
    done = python_on_ranks(4, script, yard, tmp_path)
    assert done.returncode == 0, done.stderr
    assert_same_answer(hpcflow.open_results(tmp_path), yard_run)


def test_paper_scheme_agrees_across_ranks(yard, yard_run, tmp_path):
    settings = ["--set=crowd.scheme=paper", "--gas-from", yard_run.directory]
    one, three = (run_cli(yard, tmp_path / str(ranks), "-n", ranks, *settings).evacuation for ranks in (1, 3))
    for name in COUNTS:
        assert np.abs(one[name] - three[name]).max() < 0.65


def test_replay_gives_the_live_counts_exactly(yard, yard_run, tmp_path):
    replay = run_cli(yard, tmp_path, "--gas-from", yard_run.directory)
    assert replay.summary["performance"]["gas_steps"] == 0
    for name in ("evacuation.csv", "sensors.csv"):
        assert (tmp_path / name).read_text() == (yard_run.directory / name).read_text()
    assert replay.summary["gas"] == pytest.approx(yard_run.summary["gas"])


@pytest.mark.parametrize(
    "change", ["gas.wind.speed=3", "site.obstacles.shed.height=5", "gas.breathing_height=1.6", "duration=25"]
)
def test_replay_of_another_gas_is_refused_with_the_key(change, yard, yard_run, tmp_path):
    done = cli("run", yard, "-o", tmp_path / "run", "--gas-from", yard_run.directory, "--set", change)
    assert change.partition("=")[0] + ":" in the_error(done)
    assert not (tmp_path / "run").exists()


def test_each_rank_holds_only_the_gas_under_its_own_crowd_and_reads_what_the_whole_slice_would(yard):
    script = """if True:
        import sys, numpy as np, hpcflow
        from hpcflow.gas.slices import Slices
        from hpcflow.parallel import blocks
        from hpcflow.parallel.team import world
        from hpcflow.simulation.loop import Simulation
        blocks.X_CUT_COST = 1.0
        case = hpcflow.load_case(sys.argv[1], {"gas.spin_up": False, "gas.releases.tank.circle": [8, 0, 9]})
        simulation = Simulation(case, world())
        list(simulation.hazard.prepare())
        ours, (frame,) = simulation.hazard.field(0), simulation.hazard.new_frames()
        gas, air = np.zeros((2, len(ours.y), len(ours.x)))
        gas[frame.where], air[frame.where] = frame.fields["concentration"], frame.constants["air"]
        whole = Slices(ours.x, ours.y, world().sum(air))
        whole.append(0, world().sum(gas))
        x, y = np.meshgrid(simulation.crowd.ground.x, simulation.crowd.ground.y)
        assert np.array_equal(ours.at(x, y), whole.at(0).at(x, y)) and ours.at(x, y).max() > 0.5
        assert ours.values.size < 0.45 * gas.size"""
    done = python_on_ranks(4, script, yard)
    assert done.returncode == 0, done.stderr


def test_zones_and_fields_put_together_from_tiles_match_those_made_whole(yard, tmp_path):
    script = """if True:
        import sys, hpcflow.fields
        hpcflow.fields.TILE = 7
        hpcflow.run(hpcflow.load_case(sys.argv[1], {"duration": 8}), sys.argv[2])"""
    done = python_on_ranks(3, script, yard, tmp_path / "tiled")
    assert done.returncode == 0, done.stderr
    runs = (
        hpcflow.open_results(tmp_path / "tiled"),
        run_cli(yard, tmp_path / "whole", "-n3", "--set=duration=8"),
    )
    tiled, whole = (json.loads((run.directory / "zones.geojson").read_text())["features"] for run in runs)
    assert len(whole) > 2
    for ours, theirs in zip(tiled, whole, strict=True):
        assert ours["properties"] == theirs["properties"]
        ours, theirs = (
            shapely.make_valid(shapely.geometry.shape(zone["geometry"])) for zone in (ours, theirs)
        )
        assert ours.symmetric_difference(theirs).area < 1e-4 * theirs.area
        assert ours.length == pytest.approx(theirs.length, rel=1e-3)  # so no seam is left
    for series, name in (("gas", "concentration"), ("gas", "air"), ("crowd", "density")):
        assert np.array_equal(*(run.fields(series).at(name) for run in runs))


def test_agents_on_the_first_rank_breathe_the_gas_of_all_ranks(yard, tmp_path):
    settings = ["--set=crowd.model=social-force", "--set=crowd.groups.workers.count=60", "--set=duration=10"]
    live = run_cli(yard, tmp_path / "live", "-n3", *settings)
    assert live.evacuation["incapacitated"][-1] > 0
    for ranks in (1, 2):
        run_cli(yard, tmp_path / str(ranks), "-n", ranks, "--gas-from", live.directory, *settings)
        assert (tmp_path / str(ranks) / "people.csv").read_text() == (
            live.directory / "people.csv"
        ).read_text()
