"""Runs hpcflow as a user would, and makes small cases."""

import subprocess
import sys

import tomli_w

from hpcflow import open_results
from hpcflow.case.loading import build_case
from hpcflow.case.overrides import apply_overrides
from hpcflow.launching import launch_command

TIMEOUT = 240

# A release upwind of a shed and a small crowd, with every response on. It takes a few seconds.
YARD = {
    "title": "Yard",
    "duration": 24,
    "site": {
        "rectangle": [-20, -18, 40, 18],
        "obstacles": {"shed": {"rectangle": [12, -4, 18, 2], "height": 4}},
        "exits": {"west": {"line": [[-20, -18], [-20, 18]]}, "gate": {"line": [[40, 6], [40, 7.5]]}},
    },
    "gas": {
        "density_ratio": 2.0,
        "height": 16,
        "breathing_height": 1.0,
        "grid": {"cell": 1.5, "focus": [-4, -5, 20, 5], "focus_height": 5, "ground_cell": 0.7, "growth": 1.2},
        "wind": {"speed": 2.0, "roughness": 0.01},
        "releases": {"tank": {"circle": [0, 0, 3], "height": 4, "contained": True}},
        "sensors": {"front": [12, 0, 1.0], "far": [30, 5, 0.5]},
    },
    "crowd": {
        "cell": 0.5,
        "groups": {"workers": {"rectangle": [8, -12, 30, 12], "count": 600}},
        "inflows": {"late": {"line": [[25, -18], [30, -18]], "flux": [[0, 1], [10, 1]]}},
        "response": {"avoidance": 20, "slowdown": 0.1, "reference": "2 %", "critical": "8 %"},
    },
}
ROOM = {
    "duration": 300,
    "site": {"rectangle": [0, 0, 10, 8], "exits": {"door": {"line": [[10, 3], [10, 5]]}}},
    "crowd": {"groups": {"all": {"rectangle": [0, 0, 8, 8], "count": 100}}},
}


def make_case(base, changes=None):
    return build_case(apply_overrides(base, changes or {}))


def write_case(path, base, changes=None):
    path.write_text(tomli_w.dumps(apply_overrides(base, changes or {})), encoding="utf-8")
    return path


def start(*arguments, env=None, **settings):
    command, environment = launch_command(1, [str(argument) for argument in arguments])
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    return subprocess.Popen(command, env=environment | (env or {}), text=True, **settings)


def finish(process):
    try:
        stdout, stderr = process.communicate(timeout=TIMEOUT)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def cli(*arguments, **settings):
    return finish(start(*arguments, **settings))


def run_cli(case, folder, *arguments, **settings):
    done = cli("run", case, "-o", folder, *arguments, **settings)
    assert done.returncode == 0, done.stderr
    return open_results(folder)


def python_on_ranks(ranks, script, *arguments):
    command, environment = launch_command(ranks, [])
    command = [*command[: command.index(sys.executable) + 1], "-c", script, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=TIMEOUT)


def the_error(done, exit_code=2):
    """The one message of a command that must have failed."""
    assert done.returncode == exit_code, done.stderr
    assert "Traceback" not in done.stderr
    messages = [line for line in done.stderr.splitlines() if line.startswith("hpcflow: error: ")]
    assert len(messages) == 1, done.stderr
    return messages[0]
