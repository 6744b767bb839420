"""Run a case."""

import argparse
from pathlib import Path

from hpcflow.cli import options
from hpcflow.errors import InputError
from hpcflow.launching import is_launched, launch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser)
    options.add_output(parser, "start this many MPI ranks; leave it out under mpiexec or srun")
    parser.add_argument("--gas-from", type=Path, metavar="DIR", help="replay the gas of this finished run")


def execute(arguments: argparse.Namespace) -> int:
    from hpcflow.simulation import run

    case = options.read_case(arguments)
    if (arguments.ranks or 1) > 1 and not is_launched():
        return launch(arguments.ranks, arguments.argv)
    if arguments.ranks and is_launched():
        from hpcflow.parallel.team import world

        if world().size != arguments.ranks:
            raise InputError(f"-n {arguments.ranks}: the launcher started {world().size} ranks; leave -n out")
    run(case, arguments.output, gas_from=arguments.gas_from, overwrite=arguments.overwrite)
    return 0
