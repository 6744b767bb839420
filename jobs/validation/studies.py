"""What the validation studies share."""

import contextlib
import io
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

import hpcflow

FIGURES = Path(__file__).parents[2] / "docs" / "figures"


@contextlib.contextmanager
def simulated(case: dict[str, Any] | str, changes: dict[str, Any] | None = None) -> Iterator[Any]:
    """Runs a case, given as its tables or as an example's name, in a folder that lasts for the block."""
    with tempfile.TemporaryDirectory() as scratch:
        if isinstance(case, dict):
            Path(scratch, "input.toml").write_text(tomli_w.dumps(case))
        loaded = hpcflow.load_case(Path(scratch, "input.toml") if isinstance(case, dict) else case, changes)
        with contextlib.redirect_stdout(io.StringIO()):
            results = hpcflow.run(loaded, Path(scratch, "run"))
        yield results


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
