"""What the validation studies share."""

import contextlib
import csv
import io
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

import hpcflow
from hpcflow.launching import clean_environment

JOBS = Path(__file__).parents[1]
FIGURES = JOBS.parent / "docs" / "figures"


@contextlib.contextmanager
def simulated(
    case: dict[str, Any] | str, changes: dict[str, Any] | None = None, ranks: int = 1
) -> Iterator[Any]:
    """Runs a case, given as its tables or as an example's name, in a folder that lasts for the block."""
    with tempfile.TemporaryDirectory() as scratch:
        file, folder = Path(scratch, "input.toml"), Path(scratch, "run")
        if isinstance(case, dict):
            file.write_text(tomli_w.dumps(case))
        loaded = hpcflow.load_case(file if isinstance(case, dict) else case, changes)
        if ranks > 1:
            file.write_text(loaded.to_toml())
            command("run", file, "-o", folder, "-n", ranks)
        else:
            with contextlib.redirect_stdout(io.StringIO()):
                hpcflow.run(loaded, folder)
        yield hpcflow.open_results(folder)


def command(*arguments: object) -> None:
    words = [sys.executable, "-m", "hpcflow", *map(str, arguments)]
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL, env=clean_environment())


def rows_of(path: Path) -> list[dict[str, Any]]:
    """Of a CSV file, with numbers where they can be read."""

    def value(text: str) -> float | str:
        try:
            return float(text)
        except ValueError:
            return text

    with path.open(encoding="utf-8") as file:
        return [{name: value(text) for name, text in row.items()} for row in csv.DictReader(file)]


def steady_flow(curves: dict[str, Any], first: float = 0.25, last: float = 0.75) -> float:
    """People per second, between two shares of everyone who got out."""
    out = curves["evacuated"]
    start, end = np.interp(np.multiply([first, last], out[-1]), out, curves["time_s"])
    return float((last - first) * out[-1] / (end - start))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header)):
        print(f"| {' | '.join(row)} |")
    for cells in rows:
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
