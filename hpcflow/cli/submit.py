"""Run a case or a sweep through SLURM."""

import argparse
from typing import TYPE_CHECKING

from hpcflow.cli import options
from hpcflow.cli.sweep import read_plan
from hpcflow.errors import InputError
from hpcflow.stopping import parse_duration

if TYPE_CHECKING:
    from hpcflow.batch.slurm import Script, Submitter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser, "CASE_OR_SWEEP")
    options.add_output(parser, "ranks of a single run, or of each gas field of a sweep; default 1")
    options.add_sweep(parser)
    parser.add_argument(
        "--time", type=options.duration, metavar="T", help="limit of each job; longer ones requeue"
    )
    parser.add_argument("--partition", metavar="P")
    parser.add_argument("--account", metavar="A")
    parser.add_argument(
        "--dry-run", action="store_true", help="write and print the scripts, but submit nothing"
    )


def execute(arguments: argparse.Namespace) -> None:
    from hpcflow.batch.settings import read_settings
    from hpcflow.batch.slurm import Submitter, require_slurm
    from hpcflow.batch.sweep_file import is_sweep_file

    chosen = {key: value for key in ("partition", "account") if (value := getattr(arguments, key))}
    settings = read_settings().model_copy(update=chosen)
    try:
        submitter = Submitter(arguments.output, settings, arguments.time or parse_duration(settings.time))
    except ValueError as error:
        raise InputError(f"cluster settings: time: {error}") from None
    if not arguments.dry_run:
        require_slurm()
    is_sweep = arguments.vary or arguments.repeats or is_sweep_file(arguments.case)
    scripts = (_prepare_sweep if is_sweep else _prepare_run)(arguments, submitter)
    if arguments.dry_run:
        print(
            "\n".join(
                f"# ---- {arguments.output}/slurm/{script.name}.sbatch\n{script.text}" for script in scripts
            )
        )
        return
    for script, job in zip(scripts, submitter.submit(scripts), strict=True):
        print(f"Submitted job {job}: {arguments.output}/slurm/{script.name}.sbatch")


def _leaves_folder_alone(arguments: argparse.Namespace) -> bool:
    return bool(arguments.dry_run and arguments.overwrite)


def _prepare_run(arguments: argparse.Namespace, submitter: "Submitter") -> list["Script"]:
    from hpcflow.results import folder as names
    from hpcflow.simulation import resuming
    from hpcflow.simulation.inspection import inspect_case
    from hpcflow.simulation.replay import check_recording

    case, folder = options.read_case(arguments), arguments.output
    inspect_case(case)
    if arguments.gas_from:
        check_recording(case, arguments.gas_from)
    resuming.check_folder(case, folder, arguments.gas_from, arguments.resume, arguments.overwrite)
    scripts = [submitter.single(case.title, arguments.ranks or 1, arguments.gas_from)]
    if not _leaves_folder_alone(arguments):
        with names.locked(folder):
            names.clear(folder, only_scratch=not arguments.overwrite)
            submitter.write(scripts)
            names.write_atomically(folder / "slurm" / names.CASE, case.to_toml())
    return scripts


def _prepare_sweep(arguments: argparse.Namespace, submitter: "Submitter") -> list["Script"]:
    from hpcflow.batch.plan import check_folder, write_plan
    from hpcflow.results.folder import locked

    plan, folder = read_plan(arguments), arguments.output
    check_folder(plan, folder, arguments.overwrite)
    tasks = (plan.gas, plan.members) if arguments.overwrite else plan.missing(folder)
    scripts = submitter.for_sweep(plan, *tasks, arguments.ranks or 1)
    if not _leaves_folder_alone(arguments):
        with locked(folder):
            write_plan(plan, folder, arguments.overwrite)
            submitter.write(scripts)
    return scripts
