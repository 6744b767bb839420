"""Whatever goes wrong on one rank ends them all, with one message."""

import pytest
from driving import ROOM, cli, python_on_ranks, run_cli, the_error, write_case

import hpcflow

SABOTAGE = """if True:
    import sys
    from hpcflow.cli import main
    from hpcflow.simulation.loop import Simulation
    count = Simulation._count

    def sabotaged(self):
        if self.time >= 2 and self.team.rank in {ranks}:
            {damage}
        count(self)

    Simulation._count = sabotaged
    sys.exit(main(sys.argv[1:]))
"""
STATE = "self.hazard.flow.mesh.owned(self.hazard.flow.state.{}.now{})[3, 1, 1] = float('nan')"


@pytest.mark.parametrize(
    ("ranks", "damage", "cause"),
    [
        ([1], "raise ZeroDivisionError('broken')", "on rank 1: ZeroDivisionError: broken"),
        ([0, 1, 2], "raise MemoryError", "out of memory"),
        ([2], STATE.format("velocity", "[0]"), "finite"),
        ([1], STATE.format("concentration", ""), "finite"),
        ([1], STATE.format("energy", ""), "finite"),
        ([1], "self.crowd.density.people[6, 0, 80] = float('nan')", "finite"),
    ],
    ids=["error", "error-everywhere", "velocity", "concentration", "k", "crowd"],
)
def test_trouble_on_some_ranks_fails_the_run(ranks, damage, cause, yard, tmp_path):
    script = SABOTAGE.format(ranks=ranks, damage=damage)
    done = python_on_ranks(3, script, "run", yard, "-o", tmp_path, "--set=gas.spin_up=false")
    assert cause in the_error(done, 1)
    summary = hpcflow.open_results(tmp_path).summary
    assert summary["status"] == "failed"
    assert cause in summary["error"]


@pytest.mark.parametrize("change", ["crowd.cel=1", "site.exits.gate.line=[[50, 0], [50, 2]]"])
def test_a_bad_case_under_a_launcher_gets_one_message_and_no_folder(change, yard, tmp_path):
    script = "import sys; from hpcflow.cli import main; sys.exit(main(sys.argv[1:]))"
    done = python_on_ranks(3, script, "run", yard, "-o", tmp_path / "run", "--set", change)
    assert change.partition("=")[0].removesuffix(".line") in the_error(done)
    assert not (tmp_path / "run").exists()


def test_results_are_replaced_only_when_asked_and_other_files_never(tmp_path):
    case, folder = write_case(tmp_path / "room.toml", ROOM), tmp_path / "run"
    before = run_cli(case, folder).summary
    (folder / "notes.txt").write_text("mine")
    assert "--overwrite" in the_error(cli("run", case, "-o", folder, "-n", 2))
    assert hpcflow.open_results(folder).summary == before
    assert run_cli(case, folder, "--overwrite", "--set=duration=2").evacuation["time_s"].tolist() == [0, 1, 2]
    assert (folder / "notes.txt").read_text() == "mine"


def test_a_users_own_case_file_is_not_taken_for_a_result(tmp_path):
    case = write_case(tmp_path / "case.toml", ROOM)
    assert "case.toml would be lost" in the_error(cli("run", case, "-o", tmp_path, "--overwrite"))
