"""Say how far a run or a sweep has come."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

SHOWN = 20  # unfinished runs of a sweep


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", type=Path, metavar="DIR")


def _line(state: dict[str, Any]) -> str:
    line = state["status"]
    if "time" in state:
        line += f" at {state['time']:g} of {state['duration']:g} s"
    if people := state.get("people"):
        line += (
            ": {inside:,.0f} inside, {evacuated:,.0f} evacuated, {incapacitated:,.0f} incapacitated".format(
                **people
            )
        )
    return f"{line}; {state['error']}" if "error" in state else line


def execute(arguments: argparse.Namespace) -> None:
    from hpcflow.results.folder import SUMMARY
    from hpcflow.results.reading import open_results
    from hpcflow.results.runs import RunResults

    folder = arguments.directory
    if (folder / "slurm/run.sbatch").exists() and not (folder / SUMMARY).exists():
        print("pending: the job has not started; see squeue, and any log in", folder / "slurm")
        return
    results = open_results(folder)
    if isinstance(results, RunResults):
        print(_line(results.state()))
        return
    rows = results.table
    counts = Counter(row["status"] for row in rows)
    print(f"{len(rows)} runs: " + ", ".join(f"{count} {status}" for status, count in counts.items()))
    unfinished = [row["run"] for row in rows if row["status"] not in ("finished", "pending")]
    for run in results.gas_runs + unfinished[:SHOWN]:
        print(f"  {run}: {_line(results.state_of(run))}")
