"""Opens a sweep's folder, finished or not, and keeps its table."""

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hpcflow.errors import InputError
from hpcflow.results import folder as names
from hpcflow.results.runs import RunResults
from hpcflow.results.tables import csv_line

ERROR_MARK = "hpcflow: error: "
UNLISTED = ("format", "software", "gas_from", "duration")


def case_path(folder: Path, run: str) -> Path:
    return folder / "cases" / f"{run.removeprefix('runs/').replace('/', '-')}.toml"


def log_path(folder: Path, run: str) -> Path:
    return folder / "logs" / f"{case_path(folder, run).stem}.log"


class SweepResults:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self._plan = names.read_versioned(directory / names.SWEEP_PLAN)
        self.title: str = self._plan["title"]

    @property
    def keys(self) -> list[str]:
        """What tells the runs apart: "variant", each varied key, and "repeat"."""
        return list(self._plan["runs"][0]["labels"])

    @property
    def gas_runs(self) -> list[str]:
        return list(self._plan["gas"])

    @property
    def runs(self) -> dict[str, RunResults]:
        """Those that have started, by their `run` in the table."""
        folders = {entry["run"]: self.directory / entry["run"] for entry in self._plan["runs"]}
        return {run: RunResults(folder) for run, folder in folders.items() if (folder / names.CASE).exists()}

    @property
    def table(self) -> list[dict[str, Any]]:
        """The rows of sweep.csv, as they stand now."""
        rows = []
        for entry in self._plan["runs"]:
            state = self.state_of(entry["run"], entry["duration"])
            values = _flattened({key: value for key, value in state.items() if key not in UNLISTED})
            rows.append(
                {"run": entry["run"]}
                | entry["labels"]
                | {"status": state["status"]}
                | values
                | entry["labels"]
            )
        return rows

    def state_of(self, run: str, duration: float = 0) -> dict[str, Any]:
        """The run's summary, corrected by what it could not write itself."""
        folder, log = self.directory / run, log_path(self.directory, run)
        try:
            state: dict[str, Any] = (
                RunResults(folder).state() if (folder / names.SUMMARY).exists() else {"status": "pending"}
            )
        except InputError as error:
            return {"status": "failed", "error": str(error)}
        if state["status"] == "finished" and state["duration"] < duration:
            state["status"] = "interrupted"
        if state["status"] not in ("finished", "running") and log.exists():
            lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
            if errors := [line.removeprefix(ERROR_MARK) for line in lines if line.startswith(ERROR_MARK)]:
                state |= {"status": "failed", "error": errors[-1]}
        return state

    def write_table(self) -> Counter[str]:
        """Returns how many runs have each status."""
        rows = self.table
        columns = list(dict.fromkeys(name for row in rows for name in row))
        lines = [csv_line(columns), *(csv_line(_cell(row.get(name)) for name in columns) for row in rows)]
        names.write_atomically(self.directory / names.SWEEP_TABLE, "".join(lines))
        return Counter(row["status"] for row in rows)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _cell(value: Any) -> Any:
    return (
        ""
        if value == []
        else json.dumps(value, ensure_ascii=False)
        if isinstance(value, list | dict | bool)
        else value
    )
