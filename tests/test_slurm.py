"""`hpcflow submit` and the scripts in jobs/, against a real SLURM."""

import os
import re
import sys
from pathlib import Path

import pytest
from cluster import missing_programs, running_cluster
from driving import ROOM, YARD, cli, the_error, write_case
from test_ranks import assert_same_answer

import hpcflow

AWKWARD = """it's 100%j "$(touch planted)" `touch planted`"""
ENDLESS = {"duration": 1e6, "output.interval": 100, "output.floor_interval": 1000}
ENDLESS["crowd.inflows.more"] = {"line": [[0, 0], [0, 8]], "flux": 0.1}


@pytest.fixture(scope="module")
def slurm():
    if missing := missing_programs():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            f"SLURM is not installed: no {', '.join(missing)}"
        )
    with running_cluster() as cluster:
        yield cluster


def submit(slurm, *arguments, env=None):
    done = cli("submit", *arguments, env=slurm.env | (env or {}))
    assert done.returncode == 0, done.stderr
    return re.findall(r"Submitted job (\d+)", done.stdout)


def logs(folder):
    return "\n".join(path.read_text() for path in folder.glob("*/*.log"))


def test_two_ranks_through_srun_with_awkward_names(slurm, yard_run, tmp_path):
    settings = tmp_path / "cluster.toml"
    settings.write_text(
        'launcher = "srun --mpi=pmix"\nsetup = ["echo site setup"]\nsbatch = ["--comment=ours"]'
    )
    case = write_case(tmp_path / f"{AWKWARD}.toml", YARD, {"title": AWKWARD + "\ntouch planted"})
    folder = tmp_path / AWKWARD
    (job,) = submit(
        slurm, case, "-o", folder, "-n", 2, "--partition=main", env={"HPCFLOW_CLUSTER": str(settings)}
    )
    assert "Comment=ours" in slurm.ask("scontrol", "show", "job", job)
    slurm.drain()
    assert "site setup" in logs(folder) and "on 2 ranks" in logs(folder)
    results = hpcflow.open_results(folder)
    assert results.case.title.startswith(AWKWARD)
    assert_same_answer(results, yard_run)
    assert not list(tmp_path.rglob("planted"))


def test_a_sweep_is_gas_then_an_array_then_the_report(slurm, yard, yard_run, tmp_path):
    folder = tmp_path / f"{AWKWARD} \\n"
    arguments = [yard, "-o", folder, "-n", 2, "--vary=crowd.groups.workers.count=100,200,400,600"]
    assert len(submit(slurm, *arguments)) == 3
    assert (
        "--array=0-2" in (folder / "slurm/runs.sbatch").read_text()
    )  # four runs, but this SLURM allows three
    slurm.drain()
    rows = hpcflow.open_results(folder).table
    assert [row["status"] for row in rows] == ["finished"] * 4, logs(folder)
    assert rows[-1]["people.incapacitated"] == pytest.approx(
        yard_run.summary["people"]["incapacitated"], abs=0.6
    )
    assert (folder / "report.html").exists() and (folder / "sweep.csv").exists()
    assert len(submit(slurm, *arguments)) == 1
    slurm.drain()


def test_a_job_near_its_time_limit_requeues_and_carries_on(slurm, tmp_path):
    case, folder = write_case(tmp_path / "room.toml", ROOM, ENDLESS), tmp_path / "run"
    (job,) = submit(slurm, case, "-o", folder, "--time=1")
    slurm.wait_for(lambda: "Resuming at" in logs(folder))
    assert "Restarts=1" in slurm.ask("scontrol", "show", "job", job)
    stopped, resumed = (
        re.search(rf"{word} at (\S+) s", logs(folder))[1] for word in ("Interrupted", "Resuming")
    )
    assert float(resumed) == float(stopped) > 0
    slurm.ask("scancel", job)
    slurm.drain()  # a cancelled job must not requeue


@pytest.mark.parametrize(("script", "to_shell"), [("run", []), ("sweep-on-one-node", ["--batch"])])
def test_the_scripts_in_jobs_requeue_and_finish(script, to_shell, slurm, yard, tmp_path, request):
    path = {"PATH": f"{Path(sys.executable).parent}:{slurm.env['PATH']}"}
    command = [
        "sbatch",
        "--parsable",
        "--ntasks=2",
        request.config.rootpath / f"jobs/{script}.sbatch",
        yard,
        "out",
    ]
    job = slurm.ask(*command, "--set=duration=80", cwd=tmp_path, env=path).strip()
    slurm.wait_for(lambda: any(tmp_path.rglob("budget.csv")))
    slurm.ask("scancel", "--signal=USR1", *to_shell, job)
    slurm.drain()
    assert "Restarts=1" in slurm.ask("scontrol", "show", "job", job)
    assert "finished" in cli("status", tmp_path / "out").stdout.splitlines()[0]


def test_sbatch_refusing_is_reported(slurm, yard, tmp_path):
    assert "partition" in the_error(
        cli("submit", yard, "-o", tmp_path, "--partition=nowhere", env=slurm.env), 1
    )


def test_more_members_than_an_array_holds(tmp_path):
    case, folder = write_case(tmp_path / "room.toml", ROOM), tmp_path / "out"
    done = cli("submit", case, "-o", folder, "--repeats=1500", "--dry-run", env={"PATH": ""})
    assert "--array=0-1000" in done.stdout and "line += 1001" in done.stdout
    assert len(set((folder / "slurm/runs.txt").read_text().splitlines())) == 1500
