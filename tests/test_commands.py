import os
import pty
import re
import shutil
from contextlib import suppress

from driving import ROOM, cli, run_cli, start, the_error, write_case

from hpcflow.simulation import progress


def test_check_prints_sizes_and_draws(tmp_path):
    done = cli("check", "platform", "--plot", tmp_path / "plan.png")
    assert re.search(r"200 × 100 = 20,000 cells.*Memory.*People +15,000", done.stdout, re.DOTALL), done.stderr
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_examples_lists_and_prints():
    assert "thorney-26 " in cli("examples").stdout
    assert "[site.exits.north]" in cli("examples", "platform").stdout
    assert 'did you mean "platform"' in the_error(cli("examples", "platfrom"))


def test_doctor_finds_a_working_stack():
    done = cli("doctor")
    assert done.returncode == 0, done.stdout
    assert all(name in done.stdout for name in ("MPI", "PETSc", "HDF5", "BLAS", "ran on 2 ranks"))


def test_the_stored_case_runs_again_from_elsewhere(tmp_path):
    first = run_cli(write_case(tmp_path / "room.toml", ROOM), tmp_path / "first").summary
    shutil.move(tmp_path / "first", tmp_path / "moved")
    assert run_cli(tmp_path / "moved/case.toml", tmp_path / "second").summary["people"] == first["people"]


def test_a_log_gets_plain_lines(monkeypatch, capsys):
    monkeypatch.setattr(progress, "LOG_INTERVAL", 0)
    shown = progress.open_progress(200, is_root=True)
    shown.update(0, "")
    shown.update(50, "7 inside")
    assert re.fullmatch(
        r" 25%  50 of 200 s, 7 inside, \d+:\d\d left", capsys.readouterr().out.splitlines()[-1]
    )


def test_a_terminal_gets_a_bar_and_the_closing_line(yard, tmp_path):
    screen, terminal = pty.openpty()
    process = start(
        "run", yard, "-o", tmp_path, "-n", 2, stdout=terminal, stderr=terminal, env={"TERM": "xterm"}
    )
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    assert process.wait() == 0
    assert re.search(r"━.* left.*gas [\d.]+ core-µs per cell per step", shown.decode(), re.DOTALL)


def test_an_ascii_locale_does_not_stop_the_output():
    done = cli("check", "platform", "--set=title=Café", env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0 and done.stdout.startswith("Caf?")
