"""Reads tables of measurements, as spreadsheets in any country save them."""

import csv
import io
import math
import os
import re
from pathlib import Path

import numpy as np

from hpcflow.arrays import Array
from hpcflow.case.text import read_text
from hpcflow.errors import InputError

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
MISSING = ("", "-", "na", "n/a", "#n/a", "nan", "null")


def read_measured(path: str | os.PathLike[str]) -> dict[str, Array]:
    """Columns of numbers by name, with NaN for gaps. The header is the last full line above the numbers."""
    text = read_text(Path(path))
    for delimiter in "\t;,":
        rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text), delimiter=delimiter)]
        lines = [(number, row) for number, row in enumerate(rows, start=1) if any(row)]
        first = next(
            (at for at, (_, row) in enumerate(lines) if len(row) > 1 and NUMBER.fullmatch(row[0])), 0
        )
        if first:
            break
    else:
        raise InputError(f"{path}: needs a header line, and below it two or more columns of numbers")
    header = lines[first - 1][1]
    while not header[-1]:
        header.pop()
    if len(set(header)) < len(header):
        raise InputError(f"{path}, line {lines[first - 1][0]}: two columns have the same name; rename one")
    values = [_numbers(row, len(header), f"{path}, line {number}") for number, row in lines[first:]]
    return dict(zip(header, np.array(values).T, strict=True))


def _numbers(row: list[str], count: int, where: str) -> list[float]:
    if any(row[count:]):
        raise InputError(
            f"{where}: has more values than the header has names; with decimal commas, separate by ;"
        )
    for cell in row:
        if cell.lower() not in MISSING and not NUMBER.fullmatch(cell):
            raise InputError(f'{where}: "{cell}" is not a number')
    cells = (row + [""] * count)[:count]
    return [math.nan if cell.lower() in MISSING else float(cell.replace(",", ".")) for cell in cells]
