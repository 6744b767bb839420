"""Turns a failed validation into one message that names the key, the cause and the fix."""

import difflib
import json
import re
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from hpcflow.case.values import KeyProblem

CAUSES = {
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "finite_number": "must be a finite number",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be {ge:g} or more",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be {le:g} or less",
    "too_short": "needs at least {min_length} entries",
    "too_long": "takes at most {max_length} entries",
    "list_type": "must be a list in square brackets",
    "tuple_type": "must be a list in square brackets",
    "dict_type": "must be a table",
    "model_type": "must be a table",
}


def suggestion(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    nearest = difflib.get_close_matches(word.lower(), [choice.lower() for choice in choices], n=1)
    if nearest:
        return f'did you mean "{next(name for name in choices if name.lower() == nearest[0])}"?'
    return f"choose from {', '.join(choices)}" if choices else "none is defined"


def describe(error: ValidationError, schema: type[BaseModel], data: Mapping[str, Any]) -> str:
    # A misspelt key also shows as a missing one, and the spelling is the cause.
    problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    path, kind, context = list(problem["loc"]), problem["type"], problem.get("ctx", {})
    keys = [part for part in path if isinstance(part, str)]
    if kind == "extra_forbidden":
        cause = _unknown_key(schema, data, keys)
    elif kind == "missing" and isinstance(path[-1], int):
        cause = f"has too few entries: {_shown(problem['input'])}"
    elif kind == "missing":
        cause = f"is required; add it{_meaning(schema, data, keys)}"
    elif kind == "value_error":
        cause = str(context["error"])
        keys += [context["error"].key] if isinstance(context["error"], KeyProblem) else []
    elif kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        cause = f"unknown value {_shown(problem['input'])}; {suggestion(str(problem['input']), choices)}"
    else:
        rule = CAUSES[kind].format(**context) if kind in CAUSES else problem["msg"]
        cause = f"{rule}, not {_shown(problem['input'])}"
    return f"{'.'.join(keys)}: {cause}" if keys else cause


def _shown(value: Any) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) < 60 else text[:57] + "..."


def tables_in(annotation: Any) -> list[type[BaseModel]]:
    if typing.get_origin(annotation) is None and isinstance(annotation, type):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [table for argument in typing.get_args(annotation) for table in tables_in(argument)]


def model_name(table: type[BaseModel]) -> str | None:
    field = table.model_fields.get("model")
    return next(iter(typing.get_args(field.annotation)), None) if field else None


def _tables_at(schema: type[BaseModel], data: Any, keys: Sequence[str]) -> list[type[BaseModel]]:
    """The classes that the table at `keys` could have, the chosen one first."""
    tables, remaining = [schema], list(keys)
    while remaining:
        key = remaining.pop(0)
        annotation, data = tables[0].model_fields[key].annotation, data[key]
        if typing.get_origin(annotation) is dict:
            data = data[remaining.pop(0)]
        chosen = str(data.get("model", "")).strip().lower()
        tables = sorted(tables_in(annotation), key=lambda table: model_name(table) != chosen)
    return tables


def _unknown_key(schema: type[BaseModel], data: Mapping[str, Any], keys: Sequence[str]) -> str:
    chosen, *others = _tables_at(schema, data, keys[:-1])
    for other in others:
        if keys[-1] in other.model_fields:
            return f'is a key of model "{model_name(other)}", not of "{model_name(chosen)}"; remove it'
    return f"unknown key; {suggestion(keys[-1], chosen.model_fields)}"


def _meaning(schema: type[BaseModel], data: Mapping[str, Any], keys: Sequence[str]) -> str:
    description = _tables_at(schema, data, keys[:-1])[0].model_fields[keys[-1]].description
    return f" ({description.rstrip('.')})" if description else ""
