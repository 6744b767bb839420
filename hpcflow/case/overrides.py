"""Dotted keys: changing a case through them, and naming where two cases differ."""

import copy
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from hpcflow.case.shapes import SHAPE_KEYS
from hpcflow.errors import InputError

REMOVE = "none"  # TOML has no null
# Setting one key of a family drops the others, which would contradict it.
ALTERNATIVES = (
    (*SHAPE_KEYS, "positions"),
    ("density", "count", "positions"),
    ("uniform", "lognormal"),
    ("substance", "density_ratio"),
)


def parse_value(text: str) -> Any:
    """A TOML value; a bare word is a string."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    overrides = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write KEY=VALUE, such as --set crowd.cell=0.5")
        overrides[key.strip()] = parse_value(value)
    return overrides


def split_key(key: str) -> list[str]:
    """The parts of a dotted key. As in TOML, a name that holds a dot goes in quotes."""
    try:
        nested: Any = tomllib.loads(f"{key} = 0")
    except ValueError:
        return key.split(".")
    names = []
    while isinstance(nested, dict) and nested:
        name, nested = next(iter(nested.items()))
        names.append(name)
    return names or [key]


def apply_overrides(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    changed = copy.deepcopy(dict(data))
    for key, value in overrides.items():
        *parents, last = split_key(key)
        removes = value is None or (isinstance(value, str) and value == REMOVE and last != "title")
        table = changed
        for depth, name in enumerate(parents, start=1):
            if name in ("delay", "substance") and not isinstance(table.get(name, {}), dict):
                del table[name]
            table = table.get(name, {}) if removes else table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"{key}: {'.'.join(parents[:depth])} is a value, not a table")
        if removes:
            if last not in table:
                raise InputError(f"{key}: cannot be removed, because the case does not set it")
            del table[last]
            continue
        for family in ALTERNATIVES:
            if last in family:
                for other in family:
                    table.pop(other, None)
        table[last] = copy.deepcopy(value)
    return changed


def first_difference(first: Any, second: Any, key: str = "") -> tuple[str, Any, Any] | None:
    """The first dotted key at which two nested tables differ, with its value in each."""
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return None if first == second else (key, first, second)
    for name in {**first, **second}:
        found = first_difference(first.get(name), second.get(name), f"{key}.{name}" if key else name)
        if found:
            return found
    return None


def shown(value: Any) -> str:
    """A value as an error message quotes it."""
    text = "not set" if value is None else "set" if isinstance(value, dict) else str(value)
    return text if len(text) < 50 else text[:47] + "..."
