"""Starts hpcflow on several ranks, and knows whether something else already has. Imports no MPI."""

import atexit
import ctypes
import gc
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from hpcflow.errors import INTERRUPTED, InputError
from hpcflow.stopping import STOP_FILE, is_requested, listening

RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK")
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
# Other MPI libraries ignore these. Open MPI 4 reads the OMPI ones, and 5 the PRTE ones.
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",  # or runs side by side would all sit on the first cores
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_orte_execute_quiet": "1",  # our own message says what went wrong
    "PRTE_MCA_prte_execute_quiet": "1",
}
ONE_MACHINE = {
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "^openib,ofi,tcp,uct",
}  # probing networks takes half a second
_inherited = dict(os.environ)


def is_launched() -> bool:
    return any(name in _inherited for name in RANK_VARIABLES)


def is_first_rank() -> bool:
    return all(_inherited.get(name, "0") == "0" for name in RANK_VARIABLES)


def prepare_process() -> None:
    """Call before NumPy or MPI is imported."""
    alone = {} if is_launched() else ONE_MACHINE | {"OMPI_MCA_ess_singleton_isolated": "1"}
    for name, value in (ONE_THREAD | alone).items():
        os.environ.setdefault(name, value)
    # Searching the libraries' objects for cycles, as they load and again at exit, takes a fifth of a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if STOP_FILE in os.environ:
        die_with_parent()


def clean_environment() -> dict[str, str]:
    """As we were given it, without what `prepare_process` and MPI have added for this process alone."""
    return dict(_inherited)


def launch_command(ranks: int, arguments: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The command and the environment that run `hpcflow ARGUMENTS` on this many ranks."""
    command = [sys.executable, "-m", "hpcflow", *arguments]
    if ranks == 1:
        return command, clean_environment()
    launcher = shlex.split(os.environ.get("HPCFLOW_MPIEXEC", "mpiexec"))
    if not shutil.which(launcher[0]):
        raise InputError(
            f"-n {ranks}: {launcher[0]} was not found; load your MPI module, or set HPCFLOW_MPIEXEC"
        )
    is_local = _inherited.get("SLURM_JOB_NUM_NODES", "1") == "1" and "HPCFLOW_MPIEXEC" not in _inherited
    return [*launcher, "-n", str(ranks), *command], OPEN_MPI | (ONE_MACHINE if is_local else {}) | _inherited


def die_with_parent() -> None:
    """So that `kill -9` on a launcher leaves no orphan writing to the results."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG


@contextmanager
def stop_file() -> Iterator[Path]:
    """A path for `start`. Creating it asks the children to checkpoint and stop."""
    with tempfile.TemporaryDirectory(prefix="hpcflow-") as folder:
        yield Path(folder, "stop")


def start(ranks: int, arguments: Sequence[str], stop: Path, log: IO[bytes] | None = None) -> subprocess.Popen:
    """In a process group of its own, so that signals meant for us reach it only through `stop`."""
    command, environment = launch_command(ranks, arguments)
    environment[STOP_FILE] = str(stop)
    if sys.stdout.isatty() and not log:
        environment["HPCFLOW_TERMINAL"] = str(shutil.get_terminal_size().columns)
    return subprocess.Popen(
        command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True,
        preexec_fn=die_with_parent,
    )  # fmt: skip


def launch(ranks: int, arguments: Sequence[str]) -> int:
    with listening(), stop_file() as stop:
        process = start(ranks, arguments, stop)
        while process.poll() is None:
            if is_requested():
                stop.touch()
            time.sleep(0.005)
    return process.returncode if process.returncode in (0, InputError.exit_code, INTERRUPTED) else 1
