import csv
import shutil
import signal
import time

import pytest
from driving import ROOM, YARD, cli, finish, start, the_error, write_case

import hpcflow
from hpcflow.batch.plan import make_plan
from hpcflow.batch.sweep_file import parse_variations, read_sweep

SWEEP = """
case = "yard.toml"
[vary]
"gas.wind.speed" = [2.0, 3.0]
crowd.groups.workers.count = [300, 600]
[variants.aware]
[variants."=unaware <b>"]
"crowd.response.avoidance" = 0
"""


def rows_of(folder):
    with (folder / "sweep.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    write_case(folder / "yard.toml", YARD)
    (folder / "sweep.toml").write_text(SWEEP)
    done = cli("sweep", folder / "sweep.toml", "-o", folder / "out")
    assert done.returncode == 0, done.stdout + done.stderr
    return folder


def test_every_combination_runs_on_two_gas_fields(swept, yard_run):
    rows = {
        (row["variant"], row["gas.wind.speed"], row["crowd.groups.workers.count"]): row
        for row in rows_of(swept / "out")
    }
    assert len(rows) == 8
    assert len(list((swept / "out/gas").iterdir())) == 2
    assert {row["performance.gas_steps"] for row in rows.values()} == {"0"}
    assert (
        float(rows["aware", "2", "600"]["people.incapacitated"])
        == yard_run.summary["people"]["incapacitated"]
    )
    member = hpcflow.open_results(swept / "out").runs[rows["'=unaware <b>", "3", "300"]["run"]]
    assert (member.case.crowd.response.avoidance, member.case.gas.wind.speed) == (0, 3)


def test_a_second_sweep_does_only_what_is_missing(swept, tmp_path):
    folder = shutil.copytree(swept / "out", tmp_path / "out")
    shutil.rmtree(folder / rows_of(folder)[0]["run"])
    before = {path: path.stat().st_mtime_ns for path in folder.glob("*/*/summary.json")}
    done = cli("sweep", swept / "sweep.toml", "-o", folder, "--vary=crowd.groups.workers.count=300,600,50")
    assert "12 runs, 5 to do; gas fields to compute: 0" in done.stdout
    assert {row["status"] for row in rows_of(folder)} == {"finished"}
    assert before == {path: path.stat().st_mtime_ns for path in before}
    assert "crowd.max_speed:" in the_error(
        cli("sweep", swept / "sweep.toml", "-o", folder, "--set=crowd.max_speed=1")
    )


def test_the_report_keeps_names_as_text(swept):
    assert cli("report", swept / "out").returncode == 0
    page = (swept / "out/report.html").read_text()
    assert "=unaware &lt;b&gt;" in page and "unaware <b>" not in page
    assert all(
        f"Against {key}" in page for key in ("variant", "gas.wind.speed", "crowd.groups.workers.count")
    )


def test_one_bad_member_stops_the_sweep_before_any_work(tmp_path):
    case = write_case(tmp_path / "room.toml", ROOM)
    done = cli("sweep", case, "-o", tmp_path / "out", "--vary=crowd.groups.all.count=10,5000")
    assert "with crowd.groups.all.count = 5000: crowd.groups.all.count:" in the_error(done)
    assert not (tmp_path / "out").exists()


def test_one_failed_member_does_not_stop_the_rest(tmp_path):
    case, folder = write_case(tmp_path / "yard.toml", YARD, {"duration": 1e-9}), tmp_path / "out"
    done = cli("sweep", case, "-o", folder, "--vary=gas.wind.speed=2,1e17")  # overflows single precision
    assert done.returncode == 1
    good, bad = rows_of(folder)
    assert (good["status"], bad["status"]) == ("finished", "failed")
    assert "failed" in bad["error"]
    assert "1 finished, 1 failed" in cli("status", folder).stdout


def test_a_stopped_sweep_carries_on_and_reports_its_repeats(tmp_path):
    case, folder = write_case(tmp_path / "room.toml", ROOM), tmp_path / "out"
    process = start("sweep", case, "-o", folder, "--repeats", 5)
    while not any(folder.glob("runs/*/summary.json")):
        time.sleep(0.01)
    process.send_signal(signal.SIGTERM)
    assert finish(process).returncode == 75
    assert cli("sweep", case, "-o", folder, "--repeats", 5).returncode == 0
    assert [run.case.seed for run in hpcflow.open_results(folder).runs.values()] == [0, 1, 2, 3, 4]
    assert cli("report", folder).returncode == 0
    assert "Spread over repeats" in (folder / "report.html").read_text()


def test_vary_takes_words_and_lists():
    assert parse_variations(["a=godunov,paper", "b=[1, 2],[3, 4]", "c=1 %,250 ppm"]) == {
        "a": ["godunov", "paper"],
        "b": [[1, 2], [3, 4]],
        "c": ["1 %", "250 ppm"],
    }


@pytest.mark.parametrize(("table", "runs"), [(5, 5), (6, 5), (7, 14), (8, 5)])
def test_each_table_of_the_paper_shares_one_gas_field(table, runs, request):
    sweep = read_sweep(
        str(request.config.rootpath / f"jobs/paper/table-{table}.toml"), {"crowd.cell": 3}, {}, None
    )
    plan = make_plan(sweep, None)
    assert (len(plan.gas), len({task.run for task in plan.members})) == (1, runs)
