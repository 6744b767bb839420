"""Turns a sweep into runs: one for each distinct gas field, and one for each member."""

import hashlib
import itertools
import json
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcflow.batch.sweep_file import Member, Sweep, blame
from hpcflow.case import Case
from hpcflow.case.gas import RansGas
from hpcflow.errors import InputError
from hpcflow.results import folder as names
from hpcflow.results.sweeps import case_path, log_path
from hpcflow.simulation import resuming
from hpcflow.simulation.inspection import inspect_case
from hpcflow.simulation.replay import check_recording, gas_inputs
from hpcflow.version import FORMAT

SUBFOLDERS = ("runs", "gas", "cases", "logs", "slurm")


@dataclass(frozen=True)
class Task:
    run: str  # its folder, within the sweep's
    case: Case
    gas_from: str | None = None  # within the sweep's folder, or absolute

    def arguments(self, folder: Path) -> list[str]:
        replay = ["--gas-from", str(folder / self.gas_from)] if self.gas_from else []
        return ["run", str(case_path(folder, self.run)), "-o", str(folder / self.run), "--resume", *replay]


@dataclass(frozen=True)
class Plan:
    sweep: Sweep
    gas: list[Task]
    members: list[Task]

    def missing(self, folder: Path) -> tuple[list[Task], list[Task]]:
        gas, members = (
            [task for task in tasks if not resuming.is_complete(task.case, folder / task.run)]
            for tasks in (self.gas, self.members)
        )
        return [task for task in gas if any(member.gas_from == task.run for member in members)], members


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:8]


def _run_name(member: Member) -> str:
    """Readable, safe in any shell, and the same when the sweep grows."""
    labels = {key: value for key, value in member.labels.items() if (key, value) != ("repeat", 0)}
    words = (
        str(value) if key == "variant" else f"{key.rpartition('.')[2]}-{value}"
        for key, value in labels.items()
    )
    slug = re.sub(r"[^A-Za-z0-9_.]+", "-", "_".join(words))[:60].strip("-.")
    return f"runs/{slug or 'run'}-{_digest(labels)}"


def make_plan(sweep: Sweep, gas_from: Path | None) -> Plan:
    """Checks every member as `hpcflow check` would."""
    gas_cases: dict[str, Case] = {}
    members, inspected = [], set()
    for member in sweep.members:
        case, source = member.case, None
        try:
            if (layout := _layout(case)) not in inspected:
                inspect_case(case)
                inspected.add(layout)
            if gas_from:
                source = str(check_recording(case, gas_from).directory.resolve())
        except InputError as error:
            raise blame(member.labels, error) from None
        if isinstance(case.gas, RansGas) and not gas_from:
            source = f"gas/{_digest([gas_inputs(case), case.output.model_dump()])}"
            if source not in gas_cases or gas_cases[source].duration < case.duration:
                site = case.site.model_copy(update={"exits": {}, "zones": {}})
                gas_cases[source] = case.model_copy(
                    update={"crowd": None, "site": site, "title": "", "seed": 0}
                )
        members.append(Task(_run_name(member), case, source))
    return Plan(sweep, [Task(run, case) for run, case in gas_cases.items()], members)


def _layout(case: Case) -> str:
    """Members that differ only in what needs no grid to be checked share one inspection."""
    unchecked = {"seed": True, "title": True, "crowd": {"response", "max_speed", "scheme"}}
    return _digest(case.model_dump(exclude=unchecked))  # type: ignore[arg-type]


def check_folder(plan: Plan, folder: Path, overwrite: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder for the results")
    if not (folder / names.SWEEP_PLAN).exists():
        for name in (names.SUMMARY, names.SWEEP_TABLE, names.REPORT, *SUBFOLDERS):
            if (folder / name).exists():
                raise InputError(f"{folder}: is not a sweep's folder, but holds {name}; choose another")
    elif overwrite:
        if any(Path(task.gas_from or "").is_relative_to(folder.resolve()) for task in plan.members):
            raise InputError(f"--gas-from: lies within {folder}, which --overwrite would clear")
        if busy := next((run for run in folder.glob("*/*/") if names.is_locked(run)), None):
            raise InputError(f"{busy}: is still running; stop it before overwriting")
    else:
        for task in plan.members:
            if resuming.has_started(folder / task.run):
                resuming.check_same_case(task.case, folder / task.run)


def write_plan(plan: Plan, folder: Path, overwrite: bool) -> None:
    for name in SUBFOLDERS if overwrite else ():
        shutil.rmtree(folder / name, ignore_errors=True)
    runs = [
        {"run": task.run, "labels": member.labels, "duration": task.case.duration, "gas_from": task.gas_from}
        for task, member in zip(plan.members, plan.sweep.members, strict=True)
    ]
    index = {
        "format": FORMAT,
        "title": plan.sweep.title,
        "gas": [task.run for task in plan.gas],
        "runs": runs,
    }
    names.write_atomically(
        folder / names.SWEEP_PLAN, json.dumps(index, indent=1, ensure_ascii=False, default=str)
    )
    for task in itertools.chain(*plan.missing(folder)):
        for path in (case_path(folder, task.run), log_path(folder, task.run)):
            path.parent.mkdir(exist_ok=True)
        case_path(folder, task.run).write_text(task.case.to_toml(), encoding="utf-8")
        if (log := log_path(folder, task.run)).exists():
            log.replace(log.with_suffix(".old"))  # an old error must not be taken for a new one
