"""The social-force and hybrid crowds."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely
from agent_doors import door_flow, measured_flow
from driving import ROOM, YARD, make_case, run_cli, write_case
from scipy.spatial.distance import pdist

import hpcflow

both = pytest.mark.parametrize("model", ["social-force", "hybrid"])


def tracks(folder):
    """Rows of frame, id, x and y, person by person."""
    with closing(sqlite3.connect(folder / "trajectories.sqlite")) as database:
        query = "SELECT frame, id, pos_x, pos_y FROM trajectory_data ORDER BY id, frame"
        return np.array(database.execute(query).fetchall())


@both
def test_nobody_crosses_a_thin_wall_or_is_stuck_in_a_narrow_door(model, tmp_path):
    walls = shapely.MultiLineString([[(6, 0), (6.5, 3.75)], [(6.5, 4.25), (6, 8)]])
    changes = {
        "crowd.model": model,
        "site.obstacles": {"wall": {"wkt": walls.wkt}, "pillar": {"circle": [4, 4, 0.5]}},
        "crowd.groups.all": {"rectangle": [0, 0, 6, 8], "count": 60},
        "output.trajectory_interval": 0.1,
    }
    results = hpcflow.run(make_case(ROOM, changes), tmp_path)
    assert results.summary["people"]["evacuated"] == 60
    rows = tracks(tmp_path)
    steps = np.stack([rows[:-1, 2:], rows[1:, 2:]], axis=1)[rows[1:, 1] == rows[:-1, 1]]
    assert not shapely.intersects(shapely.linestrings(steps), walls | shapely.Point(4, 4).buffer(0.49)).any()


@pytest.mark.parametrize("is_exit", [False, True])
@pytest.mark.parametrize("width", [1, 3])
def test_social_force_doors_pass_the_measured_flow(width, is_exit):
    flow = np.mean([door_flow("social-force", width, seed, is_exit) for seed in range(3)])
    assert flow == pytest.approx(measured_flow(width), rel=0.25)


def test_bodies_in_a_queue_hardly_overlap(tmp_path):
    hpcflow.run(
        make_case(ROOM, {"crowd.model": "social-force", "site.exits.door.line": [[10, 3], [10, 4]]}), tmp_path
    )
    rows = tracks(tmp_path)
    closest = [pdist(rows[rows[:, 0] == frame, 2:]).min() for frame in range(5, 25)]
    assert np.median(closest) > 0.9 * 0.4


def test_a_lone_walker_gathers_speed_as_the_desire_force_says(tmp_path):
    changes = {"crowd.model": "social-force", "crowd.groups.all": {"positions": [[1, 4]]}, "duration": 4}
    hpcflow.run(make_case(ROOM, changes), tmp_path)
    time, _, x, _ = tracks(tmp_path).T
    assert x == pytest.approx(1 + 1.34 * (time - 0.5 * (1 - np.exp(-time / 0.5))), abs=0.01)


def test_pressure_holds_the_density_to_its_limit(tmp_path):
    changes = {
        "crowd": {
            "model": "hybrid",
            "max_density": 2.5,
            "density_radius": 0,
            "groups": ROOM["crowd"]["groups"],
        },
        "site.exits.door.opens": 20,
    }
    maps = hpcflow.run(make_case(ROOM, changes), tmp_path).fields("maps")
    assert maps.at("peak_density").max() == pytest.approx(2.5, rel=0.1)
    assert maps.at("peak_pressure").max() > 0


def test_residents_turn_back_once_they_see_the_fire(tmp_path):
    corridor = {
        "duration": 80,
        "site": {
            "rectangle": [0, 0, 60, 3],
            "exits": {"near": {"line": [[0, 0], [0, 3]]}, "far": {"line": [[60, 0], [60, 3]]}},
        },
        "gas": {"model": "smoke", "releases": {"fire": {"circle": [8, 1.5, 1], "rate": 0.01}}},
        "crowd": {"model": "hybrid", "groups": {"one": {"positions": [[25, 1.5]]}}},
    }
    assert hpcflow.run(make_case(corridor), tmp_path).people[0]["exit"] == "far"
    assert tracks(tmp_path)[:, 2].min() == pytest.approx(8 + 1 + 5, abs=0.5)


def test_guides_bring_out_people_who_cannot_see_the_exit(tmp_path):
    def out(informed, seed):
        changes = {"crowd.groups.occupants.informed": informed, "seed": seed, "duration": 20}
        return hpcflow.run(hpcflow.load_case("smoke-room", changes), tmp_path / f"{informed}-{seed}").summary[
            "people"
        ]

    alone, guided = (
        np.mean([out(informed, seed)["evacuated"] for seed in range(2)]) for informed in (0, 0.05)
    )
    assert guided > alone + 10


@both
def test_delays_inflows_and_an_exits_capacity_apply(model, tmp_path):
    changes = {
        "crowd.model": model,
        "crowd.groups.all": {"rectangle": [5, 0, 8, 8], "count": 20, "delay": 10},
        "crowd.inflows.late": {"line": [[0, 2], [0, 6]], "flux": [[10, 0.5], [15, 0.5]]},
        "site.exits.door.capacity": 0.5,
    }
    results = hpcflow.run(make_case(ROOM, changes), tmp_path)
    times = np.sort([float(person["time_s"]) for person in results.people])
    assert len(times) == results.summary["people"]["evacuated"] == 30
    assert times[0] > 10 and times[-1] - times[0] == pytest.approx(29 / 0.5, abs=2.1)


@both
def test_each_persons_dose_is_in_the_table(model, tmp_path):
    changes = {
        "crowd.model": model,
        "crowd.groups": {"walks": {"positions": [[2, 4]]}, "stays": {"positions": [[2, 1]], "delay": 99}},
        "crowd.response.toxic_load.limit": 300**2 * 0.5,
        "gas": {"model": "uniform", "substance": "chlorine", "concentration": "300 ppm"},
    }
    walks, stays = hpcflow.run(make_case(ROOM, changes), tmp_path).people
    assert (walks["fate"], walks["exit"], stays["fate"]) == ("evacuated", "door", "incapacitated")
    assert float(walks["toxic_load"]) == pytest.approx(300**2 * float(walks["time_s"]) / 60, rel=1e-4)
    assert float(stays["time_s"]) == pytest.approx(30, abs=0.11)


@pytest.mark.parametrize("example", ["smoke-room", "residents-visitors"])
def test_a_seed_gives_one_result_on_any_ranks_and_across_a_restart(example, tmp_path):
    whole, split = tmp_path / "whole", tmp_path / "split"
    hpcflow.run(hpcflow.load_case(example, {"duration": 12}), whole)
    run_cli(example, split, "--set=duration=5", "-n", 3)
    run_cli(example, split, "--set=duration=12", "--resume", "-n", 2)
    assert np.array_equal(tracks(whole), tracks(split))
    for name in ("evacuation.csv", "people.csv"):
        assert (whole / name).read_text() == (split / name).read_text()
    hpcflow.run(hpcflow.load_case(example, {"duration": 1, "seed": 1}), tmp_path / "other")
    assert not np.array_equal(tracks(whole)[0], tracks(tmp_path / "other")[0])


def test_agents_fall_in_a_rans_cloud_spread_over_ranks(tmp_path):
    changes = {"crowd.model": "social-force", "crowd.groups.workers.informed": 0.1, "duration": 12}
    results = run_cli(write_case(tmp_path / "case.toml", YARD, changes), tmp_path / "run", "-n", 2)
    peaks = {fate: [] for fate in ("inside", "evacuated", "incapacitated")}
    for person in results.people:
        peaks[person["fate"]].append(float(person["peak_concentration"]))
    assert min(peaks["incapacitated"]) >= 0.08 > max(peaks["inside"])
    assert sum(map(len, peaks.values())) == results.summary["people"]["total"]


def test_pedpy_reads_the_trajectories(tmp_path):
    import pedpy

    results = hpcflow.run(
        make_case(ROOM, {"crowd.model": "social-force", "output.trajectory_interval": 0.2}), tmp_path
    )
    file = tmp_path / "trajectories.sqlite"
    trajectories = pedpy.load_trajectory_from_jupedsim_sqlite(file)
    area = pedpy.load_walkable_area_from_jupedsim_sqlite(file)
    assert trajectories.frame_rate == 5 and area.area == pytest.approx(80)
    assert pedpy.is_trajectory_valid(traj_data=trajectories, walkable_area=area)
    passed, _ = pedpy.compute_n_t(
        traj_data=trajectories, measurement_line=pedpy.MeasurementLine([(9, 0), (9, 8)])
    )
    assert passed["cumulative_pedestrians"].max() == results.summary["people"]["evacuated"] == 100
