"""Run a case."""

import argparse

from hpcflow.cli import options
from hpcflow.errors import INTERRUPTED, InputError
from hpcflow.launching import is_launched, launch
from hpcflow.stopping import listening


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser)
    options.add_output(parser, "start this many MPI ranks; leave it out under mpiexec or srun")
    parser.add_argument(
        "--wall-time",
        type=options.duration,
        metavar="T",
        help="checkpoint and stop within this time, such as 2h",
    )


def execute(arguments: argparse.Namespace) -> int:
    with listening():
        return _run(arguments)


def _run(arguments: argparse.Namespace) -> int:
    if (arguments.ranks or 1) > 1 and not is_launched():
        return launch(arguments.ranks, arguments.argv)
    from hpcflow.simulation import run

    case = options.read_case(arguments)
    if arguments.ranks and is_launched():
        from hpcflow.parallel.team import world

        if world().size != arguments.ranks:
            raise InputError(f"-n {arguments.ranks}: the launcher started {world().size} ranks; leave -n out")
    settings = {name: getattr(arguments, name) for name in ("gas_from", "resume", "overwrite", "wall_time")}
    return 0 if run(case, arguments.output, **settings).summary["status"] == "finished" else INTERRUPTED
