"""Starts hpcflow on several ranks, and knows whether something else already has. Imports no MPI."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence

from hpcflow.errors import InputError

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


def launch_command(ranks: int, arguments: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The command and the environment that run `hpcflow ARGUMENTS` on this many ranks."""
    command = [sys.executable, "-m", "hpcflow", *arguments]
    if ranks == 1:
        return command, dict(_inherited)
    launcher = shlex.split(os.environ.get("HPCFLOW_MPIEXEC", "mpiexec"))
    if not shutil.which(launcher[0]):
        raise InputError(
            f"-n {ranks}: {launcher[0]} was not found; load your MPI module, or set HPCFLOW_MPIEXEC"
        )
    is_local = _inherited.get("SLURM_JOB_NUM_NODES", "1") == "1" and "HPCFLOW_MPIEXEC" not in _inherited
    return [*launcher, "-n", str(ranks), *command], OPEN_MPI | (ONE_MACHINE if is_local else {}) | _inherited


def launch(ranks: int, arguments: Sequence[str]) -> int:
    command, environment = launch_command(ranks, arguments)
    if sys.stdout.isatty():
        environment["HPCFLOW_TERMINAL"] = str(shutil.get_terminal_size().columns)
    return subprocess.run(command, env=environment, stdin=subprocess.DEVNULL).returncode
