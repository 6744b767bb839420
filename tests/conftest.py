import os

import pytest

from hpcflow import launching

launching.prepare_process()
os.environ.setdefault("H5PY_ALWAYS_USE_MPI", "1")


@pytest.fixture(scope="session")
def yard(tmp_path_factory):
    from driving import YARD, write_case

    return write_case(tmp_path_factory.mktemp("case") / "yard.toml", YARD)


@pytest.fixture(scope="session")
def yard_run(yard, tmp_path_factory):
    """The yard on one rank, which other runs are compared with. No test may change it."""
    from driving import run_cli

    return run_cli(yard, tmp_path_factory.mktemp("yard") / "run")
