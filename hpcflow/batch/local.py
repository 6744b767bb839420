"""Runs a sweep's tasks on this machine, side by side."""

import subprocess
import time
from collections import deque
from pathlib import Path

from hpcflow.batch.plan import Plan, Task
from hpcflow.errors import INTERRUPTED
from hpcflow.launching import start, stop_file
from hpcflow.results.sweeps import SweepResults, log_path
from hpcflow.simulation.sizes import useful_ranks
from hpcflow.stopping import is_requested

TABLE_INTERVAL = 10.0  # s between updates of sweep.csv


def run_plan(plan: Plan, folder: Path, cores: int) -> int:
    gas, members = plan.missing(folder)
    results = SweepResults(folder)
    print(f"{len(plan.members)} runs, {len(members)} to do; gas fields to compute: {len(gas)}.", flush=True)
    with stop_file() as stop:
        for tasks in (gas, members):
            _run_side_by_side(tasks, results, cores, stop)
    statuses = results.write_table()
    print(
        ", ".join(f"{count} {status}" for status, count in statuses.items())
        + f". See {folder / 'sweep.csv'}."
    )
    if set(statuses) == {"finished"}:
        return 0
    return INTERRUPTED if is_requested() or set(statuses) <= {"finished", "interrupted", "pending"} else 1


def _run_side_by_side(tasks: list[Task], results: SweepResults, cores: int, stop: Path) -> None:
    waiting, written = deque(tasks), time.monotonic()
    running: dict[subprocess.Popen, Task] = {}
    while running or waiting:
        if is_requested():
            stop.touch()
            waiting.clear()
        while waiting and len(running) < cores:
            task = waiting.popleft()
            ranks = min(max(cores // len(tasks), 1), useful_ranks(task.case, computes_gas=not task.gas_from))
            with log_path(results.directory, task.run).open("ab") as log:
                running[start(ranks, task.arguments(results.directory), stop, log)] = task
        time.sleep(0.02)
        for process in [process for process in running if process.poll() is not None]:
            run = running.pop(process).run
            if process.returncode < 0:
                with log_path(results.directory, run).open("a") as text:
                    print(f"hpcflow: error: killed by signal {-process.returncode}", file=text)
            state = results.state_of(run)
            done = len(tasks) - len(waiting) - len(running)
            print(
                f"[{done}/{len(tasks)}] {run}: {state['status']}{': ' + state['error'] if 'error' in state else ''}",
                flush=True,
            )
        if time.monotonic() > written + TABLE_INTERVAL:
            results.write_table()
            written = time.monotonic()
