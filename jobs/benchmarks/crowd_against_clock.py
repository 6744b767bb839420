"""The continuum crowds against real time, on one core. GAS is a finished run of thorney-26.

.venv/bin/python jobs/benchmarks/crowd_against_clock.py [GAS]     (about four minutes)
"""

import sys
import tempfile
from pathlib import Path

from common import machine, timed_run

CONCOURSE = (
    "duration=40",
    "site={rectangle = [0, 0, 50, 50], exits = {east = {line = [[50, 0], [50, 50]]}, west = {line = [[0, 0], [0, 50]]}}}",
    'crowd.groups.eastbound={rectangle = [0, 0, 25, 50], density = 1, exits = ["east"]}',
    'crowd.groups.westbound={rectangle = [25, 0, 50, 50], density = 1, exits = ["west"]}',
)


def race(title: str, case: str, *settings: str, gas_from: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        seconds, summary = timed_run(case, Path(scratch), 1, *settings, gas_from=gas_from)
    cells, simulated = summary["performance"]["crowd_cells"], summary["time"]
    print(
        f"{title}, {cells:,} cells: {simulated:g} s in {seconds:.1f} s, {simulated / seconds:.1f} times real time"
    )


print(machine())
race("Multiphase, two species", "crossing-180", *CONCOURSE)
for gas in sys.argv[1:]:
    race("Thorney crowd, replayed", "thorney-26", gas_from=gas)
