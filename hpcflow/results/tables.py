"""Curves as CSV files: a header, then one row for each time."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from hpcflow.arrays import Array

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def as_text(name: str) -> str:
    """A leading quote keeps a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.startswith(FORMULA_STARTS) else name


def csv_line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(
        as_text(cell) if isinstance(cell, str) else f"{cell:.12g}" if isinstance(cell, float) else cell
        for cell in cells
    )
    return line.getvalue()


def append_row(path: Path, row: Mapping[str, float]) -> None:
    with path.open("a", encoding="utf-8", newline="") as file:
        file.write(("" if file.tell() else csv_line(row)) + csv_line(row.values()))


def read_curves(path: Path) -> dict[str, Array]:
    """Columns by name. A row that is still being written is left out, and a missing file has no columns."""
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    header, *rows = list(csv.reader(io.StringIO(text[: text.rfind("\n") + 1]))) or [[]]
    values = np.array(rows, float).reshape(len(rows), len(header))
    return {name.removeprefix("'"): values[:, column] for column, name in enumerate(header)}
