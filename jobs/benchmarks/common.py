"""What the benchmarks share. Run them on an idle machine, from any folder."""

import json
import platform
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

THORNEY_START = ("gas.spin_up=false", "duration=20", "crowd=none")


def machine() -> str:
    names = [
        line.partition(":")[2].strip()
        for line in Path("/proc/cpuinfo").read_text().splitlines()
        if "model name" in line
    ]
    return f"{names[0]}, {len(names)} cores" if names else platform.machine()


def timed_run(
    case: str, folder: Path, ranks: int, *settings: str, gas_from: str | None = None, resume: bool = False
) -> tuple[float, dict[str, Any]]:
    """The wall time of the whole command, start-up included, and its summary."""
    options = [f"--output={folder}", f"--ranks={ranks}", *(f"--set={one}" for one in settings)]
    options += ["--resume" if resume else "--overwrite"]
    options += [f"--gas-from={gas_from}"] if gas_from else []
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "hpcflow", "run", case, *options], check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - start, json.loads((folder / "summary.json").read_text())
