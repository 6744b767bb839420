"""Runs are really stopped, killed and starved of disk, and must come back as if nothing had happened."""

import os
import random
import resource
import shutil
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest
from driving import ROOM, YARD, cli, finish, run_cli, start, the_error, write_case
from test_ranks import assert_same_answer

import hpcflow

OFTEN = {"output.checkpoint_interval": 0.05, "output.floor_interval": 3, "output.volume_interval": 8}
CURVES = ("evacuation.csv", "sensors.csv", "budget.csv")


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    late = {"rectangle": [2, 6, 5, 9], "height": 2, "start": 6.3, "contained": True}
    return write_case(
        tmp_path_factory.mktemp("case") / "yard.toml", YARD, OFTEN | {"gas.releases.late": late}
    )


@pytest.fixture(scope="module")
def unbroken(case, tmp_path_factory):
    return {ranks: run_cli(case, tmp_path_factory.mktemp("unbroken"), "-n", ranks) for ranks in (1, 2)}


def assert_identical(folder, reference):
    results = hpcflow.open_results(folder)
    for name in CURVES:
        assert (folder / name).read_text() == (reference.directory / name).read_text()
    for key in ("status", "time", "people", "evacuation_time", "gas"):
        assert results.summary[key] == reference.summary[key]
    for name in reference.series:
        ours, theirs = results.fields(name), reference.fields(name)
        assert ours.times.tolist() == theirs.times.tolist()
        for field in theirs.names:
            for (_, one), (_, two) in zip(ours.frames(field), theirs.frames(field), strict=True):
                np.testing.assert_array_equal(one, two)


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def rows_written(folder):
    path = folder / "evacuation.csv"
    return path.read_text().count("\n") - 1 if path.exists() else 0


def interrupt(case, folder, *arguments, after_rows=8, how=signal.SIGUSR1):
    process = start("run", case, "-o", folder, *arguments)
    wait_until(lambda: rows_written(folder) >= after_rows, process)
    process.send_signal(how)
    done = finish(process)
    assert done.returncode == 75, done.stderr
    assert hpcflow.open_results(folder).summary["status"] == "interrupted"


@pytest.mark.parametrize("ranks", [1, 2])
def test_killed_at_random_moments(ranks, case, unbroken, tmp_path):
    seed = random.randrange(10**6)
    chance, kills = random.Random(seed), 0
    print("seed", seed)
    while True:
        marker = tmp_path / ".reserve"
        marker.unlink(missing_ok=True)
        process = start("run", case, "-o", tmp_path, "-n", ranks, "--resume")
        while not marker.exists() and process.poll() is None:
            time.sleep(0.002)
        time.sleep(chance.uniform(0, unbroken[ranks].summary["performance"]["wall_s"] / 3))
        process.kill()
        if (done := finish(process)).returncode == 0:
            break
        assert done.returncode == -signal.SIGKILL, done.stderr
        kills += 1
        for path in tmp_path.glob("[!.]*.h5"):
            with h5py.File(path, locking=False) as file:
                assert len(file)
    assert kills
    assert_identical(tmp_path, unbroken[ranks])


@pytest.mark.parametrize(("ranks", "how"), [(1, signal.SIGTERM), (2, signal.SIGUSR1), (2, signal.SIGTERM)])
def test_a_signal_stops_cleanly(ranks, how, case, unbroken, tmp_path):
    interrupt(case, tmp_path, "-n", ranks, how=how)
    assert len(list(tmp_path.glob("checkpoint-*.h5"))) == 2
    assert "interrupted at" in cli("status", tmp_path).stdout
    run_cli(case, tmp_path, "-n", ranks, "--resume")
    steps = (
        run.summary["performance"]["gas_steps"] for run in (hpcflow.open_results(tmp_path), unbroken[ranks])
    )
    assert 0 < next(steps) < next(steps)
    assert_identical(tmp_path, unbroken[ranks])


def test_every_start_gains_ground_under_a_short_wall_time(case, unbroken, tmp_path):
    limit, starts = unbroken[1].summary["performance"]["wall_s"] / 2, 1
    while hpcflow.run(case, tmp_path, resume=True, wall_time=limit).summary["status"] == "interrupted":
        starts += 1
    assert starts > 1
    assert_identical(tmp_path, unbroken[1])


def test_resumes_on_other_ranks(case, unbroken, tmp_path):
    interrupt(case, tmp_path, "-n", 2, after_rows=4)
    interrupt(case, tmp_path, "-n", 3, "--resume", after_rows=rows_written(tmp_path) + 3)
    assert_same_answer(run_cli(case, tmp_path, "--resume"), unbroken[1])


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def scribble(path):
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 2)
        file.write(os.urandom(50_000))


@pytest.mark.parametrize(("damage", "files"), [(truncate, 1), (scribble, 1), (truncate, 2)])
def test_damaged_checkpoints_are_passed_over(damage, files, case, unbroken, tmp_path):
    interrupt(case, tmp_path)
    for path in sorted(tmp_path.glob("checkpoint-*.h5"))[-files:]:
        damage(path)
    done = cli("run", case, "-o", tmp_path, "--resume")
    assert done.stdout.count("is damaged") == files
    assert_identical(tmp_path, unbroken[1])


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_full_disk(ranks, case, unbroken, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=5m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("cannot mount a small disk here")
    try:
        (disk / "other").write_bytes(bytes(500_000))
        assert "cannot write the results" in the_error(cli("run", case, "-o", disk / "run", "-n", ranks), 1)
        assert hpcflow.open_results(disk / "run").summary["status"] == "failed"
        shutil.copytree(disk / "run", tmp_path / "run")
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
    run_cli(case, tmp_path / "run", "-n", ranks, "--resume")
    assert_identical(tmp_path / "run", unbroken[ranks])


def test_a_file_size_quota(case, unbroken, tmp_path):
    def quota():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_300_000, 1_300_000))

    assert "cannot write the results" in the_error(cli("run", case, "-o", tmp_path, preexec_fn=quota), 1)
    run_cli(case, tmp_path, "--resume")
    assert_identical(tmp_path, unbroken[1])


def test_a_finished_run_extends_but_takes_no_other_change(case, unbroken, tmp_path):
    run_cli(case, tmp_path, "--set=duration=18")
    for change in ("crowd.max_speed=1.2", "duration=10", "gas.sensors.new=[1, 1, 1]"):
        message = the_error(cli("run", case, "-o", tmp_path, "--resume", "--set", change))
        assert change.partition("=")[0] + ":" in message
    run_cli(case, tmp_path, "--resume")
    for name in CURVES:
        assert (tmp_path / name).read_text() == (unbroken[1].directory / name).read_text()
    assert "finished already" in cli("run", case, "-o", tmp_path, "--resume").stdout


def test_a_replay_resumes_without_being_told_its_gas(case, unbroken, tmp_path):
    run_cli(case, tmp_path, "--gas-from", unbroken[1].directory, "--set=duration=11")
    assert run_cli(case, tmp_path, "--resume").summary["performance"]["gas_steps"] == 0
    assert (tmp_path / "evacuation.csv").read_text() == (unbroken[1].directory / "evacuation.csv").read_text()


def test_a_running_job_keeps_others_out_and_can_be_read(tmp_path):
    endless = {"duration": 1e6, "crowd.inflows.more": {"line": [[0, 0], [0, 8]], "flux": 0.1}}
    case, folder = write_case(tmp_path / "room.toml", ROOM, endless | OFTEN), tmp_path / "run"
    process = start("run", case, "-o", folder)
    try:
        wait_until(lambda: any(folder.glob("checkpoint-*.h5")), process)
        assert "another run is writing" in the_error(cli("run", case, "-o", folder, "--overwrite"))
        results = hpcflow.open_results(folder)
        assert results.state()["status"] == "running"
        assert results.evacuation["inside"][0] == pytest.approx(100)
        assert results.fields("crowd").at("density", 0).max() == pytest.approx(100 / 64)
    finally:
        process.kill()
        finish(process)
    assert "killed" in cli("status", folder).stdout
