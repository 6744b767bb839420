"""From a path or an example's name to a validated case."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hpcflow.case.drawings import embed_drawings
from hpcflow.case.messages import describe, suggestion
from hpcflow.case.overrides import apply_overrides
from hpcflow.case.schema import Case
from hpcflow.case.text import read_toml
from hpcflow.errors import InputError

EXAMPLES = Path(__file__).parent.parent / "examples"


def examples() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in EXAMPLES.glob("*.toml")))


def find_case(name: str | os.PathLike[str]) -> Path:
    path = Path(name)
    if path.exists() and not path.is_dir():
        return path
    if str(name) in examples():
        return examples()[str(name)]
    if path.is_dir():
        raise InputError(f"{name}: is a folder; name the case file, such as {path / 'case.toml'}")
    raise InputError(f"{name}: no such file or example; {suggestion(path.stem, examples())}")


def load_case(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Case:
    """Reads a TOML file or a packaged example. `overrides` maps dotted keys to values; None removes a key."""
    file = find_case(path)
    data = read_toml(file)
    try:
        return build_case(apply_overrides(data, overrides or {}), file.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def build_case(data: dict[str, Any], folder: Path = Path()) -> Case:
    """Changes `data`. Its files are looked for from `folder`."""
    embed_drawings(data, folder)
    try:
        return Case.model_validate(data)
    except ValidationError as error:
        raise InputError(describe(error, Case, data)) from None
