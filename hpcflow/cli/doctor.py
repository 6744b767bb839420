"""Show the MPI, PETSc, HDF5 and BLAS in use, and try them."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from hpcflow.launching import launch_command
from hpcflow.version import __version__

TRIAL = ["duration=1", "gas.grid.cell=8", "gas.spin_up=false", "crowd.cell=4"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def _mpi() -> str:
    from hpcflow.parallel.team import mpi_library, world

    return f"{mpi_library()}, {world().sum(1):.0f} rank here"


def _petsc() -> str:
    from hpcflow.parallel.solvers import petsc_version

    return petsc_version()


def _hdf5() -> str:
    from hpcflow.parallel.hdf5 import hdf5_version, is_parallel

    return f"{hdf5_version()}, {'parallel' if is_parallel() else 'serial: all output goes through one rank'}"


def _blas() -> str:
    import numpy as np
    from threadpoolctl import threadpool_info

    matrix = np.random.default_rng(0).random((200, 200))
    if not np.allclose(matrix @ matrix, np.einsum("ij,jk", matrix, matrix)):
        raise RuntimeError("its matrix product is wrong")
    found = {
        f"{library['internal_api']} {library['version']} on {library['num_threads']} thread(s)"
        for library in threadpool_info()
        if library["user_api"] == "blas"
    }
    return "; ".join(sorted(found)) or "the reference BLAS; OpenBLAS is faster"


def _coupled_run() -> str:
    with tempfile.TemporaryDirectory() as folder:
        arguments = [
            "run",
            "thorney-26",
            "-o",
            str(Path(folder, "run")),
            *(f"--set={change}" for change in TRIAL),
        ]
        command, environment = launch_command(2, arguments)
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    if done.returncode:
        raise RuntimeError(done.stderr.strip() or f"exit code {done.returncode}")
    return "a small coupled case ran on 2 ranks"


def execute(arguments: argparse.Namespace) -> int:
    print(
        f"hpcflow  {__version__}, Python {platform.python_version()} at {sys.executable}, {os.cpu_count()} cores"
    )
    trials: dict[str, Callable[[], str]] = {
        "MPI": _mpi,
        "PETSc": _petsc,
        "HDF5": _hdf5,
        "BLAS": _blas,
        "Trial": _coupled_run,
    }
    failures = 0
    for name, trial in trials.items():
        try:
            print(f"{name:8} {trial()}", flush=True)
        except Exception as error:
            failures += 1
            print(f"{name:8} FAILED: {error}", flush=True)
    return 1 if failures else 0
