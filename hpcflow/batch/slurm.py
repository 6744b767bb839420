"""Writes sbatch scripts and submits them.

Users' text reaches a script only through shell quoting, and never enters an #SBATCH line.
"""

import math
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from hpcflow.batch.plan import Plan, Task
from hpcflow.batch.settings import ClusterSettings
from hpcflow.errors import HpcflowError, InputError
from hpcflow.launching import clean_environment
from hpcflow.results.sweeps import case_path, log_path
from hpcflow.simulation.sizes import useful_ranks

DEFAULT_MAX_ARRAY = 1001
LONGEST_WARNING = 300  # s before the time limit at which SLURM signals the job


@dataclass(frozen=True)
class Script:
    name: str
    text: str
    table: str = ""  # the runs of an array, one on each line


@dataclass(frozen=True)
class Submitter:
    folder: Path
    settings: ClusterSettings
    seconds: float

    def _render(self, template: str, name: str, title: str, ranks: int, **values: Any) -> str:
        settings, minutes = self.settings, math.ceil(self.seconds / 60)
        flags = [f"--{key}={value}" for key in ("partition", "account") if (value := getattr(settings, key))]
        for flag in flags + settings.sbatch:
            if not flag.isprintable():
                raise InputError(f"the sbatch flag {flag!r} must be one line of text")
        templates = Environment(
            loader=PackageLoader("hpcflow.batch"),
            undefined=StrictUndefined,
            trim_blocks=True,
            keep_trailing_newline=True,
        )
        templates.filters["quote"] = lambda value: shlex.quote(str(value))
        return templates.get_template(template).render(
            name=name,
            job_name=re.sub(r"[^A-Za-z0-9]+", "-", f"{title[:30]} {name}").strip("-"),
            ranks=ranks,
            time=f"{minutes // 60}:{minutes % 60:02d}:00",
            warning=min(LONGEST_WARNING, 60 * minutes // 4),
            flags=flags + settings.sbatch,
            settings=settings,
            folder=self.folder.resolve(),
            python=sys.executable,
            **values,
        )

    def single(self, title: str, ranks: int, gas_from: Path | None) -> Script:
        source = gas_from.resolve() if gas_from else None
        return Script("run", self._render("run.sbatch", "run", title, ranks, gas_from=source))

    def for_sweep(self, plan: Plan, gas: list[Task], members: list[Task], ranks: int) -> list[Script]:
        """Gas fields get all the ranks. Members get one each, since they run side by side."""
        ranks = min([ranks, *(useful_ranks(task.case, computes_gas=True) for task in gas)])
        stages = [("gas", gas, ranks), ("runs", members, 1)]
        scripts = [self._array(plan.sweep.title, *stage) for stage in stages if stage[1]]
        return [*scripts, Script("report", self._render("report.sbatch", "report", plan.sweep.title, 1))]

    def _array(self, title: str, name: str, tasks: list[Task], ranks: int) -> Script:
        size = min(len(tasks), self.settings.max_array or _array_limit())
        here = Path()
        outside = next((task.gas_from for task in tasks if Path(task.gas_from or "").is_absolute()), None)
        rows = [
            f"{task.run} {case_path(here, task.run)} {log_path(here, task.run)} {'' if outside else task.gas_from or ''}"
            for task in tasks
        ]
        text = self._render("array.sbatch", name, title, ranks, size=size, gas_from=outside)
        return Script(name, text, "".join(f"{row.strip()}\n" for row in rows))

    def write(self, scripts: list[Script]) -> None:
        (self.folder / "slurm").mkdir(parents=True, exist_ok=True)
        for script in scripts:
            (self.folder / f"slurm/{script.name}.sbatch").write_text(script.text, encoding="utf-8")
            if script.table:
                (self.folder / f"slurm/{script.name}.txt").write_text(script.table, encoding="utf-8")

    def _log_pattern(self, script: Script) -> str:
        """SLURM expands `%` anywhere in a log's path, its folder included, unless the path has a backslash."""
        stem = str(self.folder.resolve() / "slurm" / script.name)
        if "\\" in stem:
            return stem.replace("\\", "\\\\") + ".log"
        return stem.replace("%", "%%") + ("-%A-%a.log" if script.table else "-%j.log")

    def submit(self, scripts: list[Script]) -> list[str]:
        """Each script waits for the one before, however that ends, so that one failure strands nothing."""
        jobs: list[str] = []
        for script in scripts:
            after = [f"--dependency=afterany:{jobs[-1]}"] if jobs else []
            command = [
                "sbatch",
                "--parsable",
                f"--output={self._log_pattern(script)}",
                *after,
                f"slurm/{script.name}.sbatch",
            ]
            done = subprocess.run(
                command, cwd=self.folder, env=clean_environment(), capture_output=True, text=True
            )
            if done.returncode:
                if jobs:
                    subprocess.run(["scancel", *jobs], check=False)
                raise HpcflowError(
                    f"sbatch refused slurm/{script.name}.sbatch: {' '.join(done.stderr.split())}"
                )
            jobs.append(done.stdout.strip().partition(";")[0])
        return jobs


def require_slurm() -> None:
    if not shutil.which("sbatch"):
        raise InputError(
            "sbatch was not found; submit from a cluster's login node, or see the scripts with --dry-run"
        )


def _array_limit() -> int:
    try:
        config = subprocess.run(
            ["scontrol", "show", "config"], capture_output=True, text=True, timeout=5
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return DEFAULT_MAX_ARRAY
    limits = re.findall(r"^MaxArraySize\s*=\s*(\d+)|max_array_tasks=(\d+)", config, re.MULTILINE)
    return min([DEFAULT_MAX_ARRAY, *(max(int("".join(found)), 1) for found in limits)])
