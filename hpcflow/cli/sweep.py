"""Run every combination of a sweep on this machine."""

import argparse
import os
from typing import TYPE_CHECKING

from hpcflow.cli import options
from hpcflow.errors import InputError
from hpcflow.launching import is_launched
from hpcflow.stopping import listening

if TYPE_CHECKING:
    from hpcflow.batch.plan import Plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser, "CASE_OR_SWEEP")
    options.add_output(parser, "cores to keep busy; default all")
    options.add_sweep(parser)


def read_plan(arguments: argparse.Namespace) -> "Plan":
    from hpcflow.batch.plan import make_plan
    from hpcflow.batch.sweep_file import parse_variations, read_sweep
    from hpcflow.case.overrides import parse_assignments

    changes = parse_assignments(arguments.set), parse_variations(arguments.vary)
    sweep = read_sweep(arguments.case, *changes, arguments.repeats)
    try:
        return make_plan(sweep, arguments.gas_from)
    except InputError as error:
        raise InputError(f"{arguments.case}: {error}") from None


def execute(arguments: argparse.Namespace) -> int:
    from hpcflow.batch.local import run_plan
    from hpcflow.batch.plan import check_folder, write_plan
    from hpcflow.results.folder import locked

    if is_launched():
        raise InputError("a sweep starts its own ranks; run it without mpiexec or srun, and give it -n")
    plan, folder = read_plan(arguments), arguments.output
    check_folder(plan, folder, arguments.overwrite)
    with locked(folder), listening():
        write_plan(plan, folder, arguments.overwrite)
        return run_plan(plan, folder, arguments.ranks or len(os.sched_getaffinity(0)))
