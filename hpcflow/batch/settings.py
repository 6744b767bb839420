"""What differs from one cluster to the next, kept in one file."""

import os
from pathlib import Path

from pydantic import Field, ValidationError

from hpcflow.case.messages import describe
from hpcflow.case.text import read_toml
from hpcflow.case.values import Integer, Table
from hpcflow.errors import InputError


class ClusterSettings(Table):
    modules: list[str] = Field([], description="Loaded at the top of every script.")
    setup: list[str] = Field([], description="Shell lines that follow them.")
    launcher: str = Field("mpiexec", description="Starts the ranks; it is given `-n RANKS`.")
    sbatch: list[str] = Field([], description="Further sbatch flags.")
    partition: str | None = None
    account: str | None = None
    time: str = "1:00:00"
    max_array: Integer | None = Field(
        None, ge=1, description="Most tasks in an array; default, SLURM's limit."
    )


def read_settings() -> ClusterSettings:
    home = Path(os.environ.get("XDG_CONFIG_HOME", Path.home() / ".config"))
    path = Path(os.environ.get("HPCFLOW_CLUSTER", home / "hpcflow" / "cluster.toml"))
    data = read_toml(path) if path.exists() or "HPCFLOW_CLUSTER" in os.environ else {}
    try:
        return ClusterSettings.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error, ClusterSettings, data)}") from None
