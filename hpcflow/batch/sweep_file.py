"""A sweep as the user describes it, and the members that it stands for."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from hpcflow.case import Case
from hpcflow.case.loading import build_case, find_case
from hpcflow.case.messages import describe
from hpcflow.case.overrides import apply_overrides, parse_value
from hpcflow.case.text import read_toml
from hpcflow.case.values import Integer, Table
from hpcflow.errors import InputError

MAX_MEMBERS = 100_000


class SweepFile(Table):
    case: str = Field(description="A case file, relative to this one, or the name of an example.")
    title: str = ""
    set: dict[str, Any] = {}
    vary: dict[str, Any] = {}
    variants: dict[str, dict[str, Any]] = {}
    repeats: Integer = Field(1, ge=1)


@dataclass(frozen=True)
class Member:
    labels: dict[str, Any]  # its columns in sweep.csv
    case: Case


@dataclass(frozen=True)
class Sweep:
    title: str
    members: list[Member]


def is_sweep_file(name: str) -> bool:
    return "case" in read_toml(find_case(name))


def parse_variations(options: Iterable[str]) -> dict[str, list[Any]]:
    variations = {}
    for option in options:
        key, _, text = option.partition("=")
        if not key.strip() or not text.strip():
            raise InputError(f"--vary {option}: write KEY=A,B,C, such as --vary crowd.cell=1,0.5")
        values = parse_value(f"[{text}]")
        variations[key.strip()] = (
            values if isinstance(values, list) else [parse_value(word) for word in text.split(",")]
        )
    return variations


def read_sweep(
    name: str, settings: Mapping[str, Any], vary: Mapping[str, list[Any]], repeats: int | None
) -> Sweep:
    """`name` is a sweep file or a case; the other arguments add to it from the command line."""
    path = find_case(name)
    data = read_toml(path)
    try:
        sweep = _validated(data) if "case" in data else SweepFile.model_validate({"case": name})
        if "case" in data:
            path = find_case(path.parent / sweep.case if (path.parent / sweep.case).exists() else sweep.case)
        base = apply_overrides(read_toml(path), _dotted(sweep.set) | dict(settings))
        members = _members(
            base, path.parent, sweep, _dotted(sweep.vary) | dict(vary), repeats or sweep.repeats
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return Sweep(sweep.title or members[0].case.title, members)


def _validated(data: dict[str, Any]) -> SweepFile:
    try:
        return SweepFile.model_validate(data)
    except ValidationError as error:
        raise InputError(describe(error, SweepFile, data)) from None


def _dotted(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML makes nested tables of unquoted dotted keys. A quoted key's table is a value, and stays whole."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        is_nesting = isinstance(value, dict) and value and "." not in key
        flat |= _dotted(value, f"{prefix}{key}.") if is_nesting else {prefix + key: value}
    return flat


def _members(
    base: dict[str, Any], folder: Path, sweep: SweepFile, vary: dict[str, Any], repeats: int
) -> list[Member]:
    for key, values in vary.items():
        if not isinstance(values, list) or not values:
            raise InputError(f'vary."{key}": must be a list of one or more values')
        if any(value in values[:index] for index, value in enumerate(values)):
            raise InputError(f'vary."{key}": lists a value twice; use repeats to run it again')
    variants = {name: _dotted(changes) for name, changes in sweep.variants.items()} or {"": {}}
    count = len(variants) * repeats * math.prod(map(len, vary.values()))
    if count > MAX_MEMBERS:
        raise InputError(f"gives {count:,} runs, and the limit is {MAX_MEMBERS:,}; split the sweep")
    members = []
    for variant, *values in itertools.product(variants, *vary.values()):
        varied = dict(zip(vary, values, strict=True))
        labels = ({"variant": variant} if sweep.variants else {}) | varied
        try:
            case = build_case(apply_overrides(apply_overrides(base, variants[variant]), varied), folder)
        except InputError as error:
            raise blame(labels, error) from None
        members += [
            Member(
                labels | ({"repeat": repeat} if repeats > 1 else {}),
                case.model_copy(update={"seed": case.seed + repeat}),
            )
            for repeat in range(repeats)
        ]
    return members


def blame(labels: Mapping[str, Any], error: InputError) -> InputError:
    which = ", ".join(f"{key} = {value}" for key, value in labels.items())
    return InputError(f"with {which}: {error}" if which else str(error))
