"""Prints docs/case-reference.md from the schema:  make reference"""

import json
import re
import typing
from collections.abc import Iterator
from inspect import cleandoc

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from hpcflow.case import Case
from hpcflow.case.crowd import AgentCrowd, CrowdTable
from hpcflow.case.gas import Gas
from hpcflow.case.messages import model_name, tables_in
from hpcflow.case.shapes import Shape

Table = type[BaseModel]
SHARED: list[Table] = [Gas, CrowdTable, AgentCrowd]  # keys of several models
OPENING = """# Case reference

Generated from the schema by `make reference`. Units are SI; x is east, y north and z up.
[Writing cases](cases.md) explains shapes, drawings and `--set`. `NAME` is a name of your choice.
A **concentration** is a number in the gas model's unit (volume fraction, or g/m³ for smoke), or a string
such as `"5 %"` or `"250 ppm"`.
"""


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, float):
        return f"{field.default:g}"
    return "" if field.default in (None, "", {}) else f"`{json.dumps(field.default)}`"


def rows_of(table: Table, without: set[str]) -> Iterator[str]:
    for key, field in table.model_fields.items():
        if field.description and key not in without:
            choices = re.search(r"Literal\[(.*?)\]", repr(field.annotation))
            listed = f" One of {choices[1].replace(chr(39), '`')}." if choices else ""
            yield f"| `{key}` | {default_of(field)} | {field.description}{listed} |"


def section(table: Table, path: str, seen: set[Table], model: str = "") -> Iterator[str]:
    bases = [base for base in reversed(SHARED) if issubclass(table, base) and base is not table]
    for base in reversed(bases):
        if base not in seen:
            seen.add(base)
            yield from section(base, path, seen)
    inherited = {
        key
        for key, field in table.model_fields.items()
        if bases and repr(field) == repr(bases[0].model_fields.get(key))
    }
    has_shape = issubclass(table, Shape) and table is not Shape
    inherited |= set(Shape.model_fields) if has_shape else set()
    model = model_name(table) or ("both agent models" if table is AgentCrowd else model)
    title = "Shape keys" if table is Shape else f"`[{path}]`{model and f': {model}'}" if path else "Top level"
    about = cleandoc(table.__doc__ or "") + " It takes the [shape keys](#shape-keys)." * has_shape
    yield "\n".join(
        [
            f"## {title}\n",
            f"{about.strip()}\n",
            "| Key | Default | Meaning |\n|---|---|---|",
            *rows_of(table, inherited),
            "",
        ]
    )
    for key, field in table.model_fields.items():
        name = f"{path}.{key}".lstrip(".") + ".NAME" * (typing.get_origin(field.annotation) is dict)
        for inner in tables_in(field.annotation) if key not in inherited else ():
            if inner not in seen:
                seen.add(inner)
                yield from section(inner, name, seen, model)


def reference() -> str:
    return "\n".join([OPENING, *section(Case, "", set()), *section(Shape, "", set())])


if __name__ == "__main__":
    print(reference(), end="")
