"""The command line: one small module for each command, each with `add_arguments` and `execute`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from hpcflow.errors import HpcflowError
from hpcflow.launching import is_first_rank, is_launched, prepare_process
from hpcflow.version import __version__

COMMANDS = ("run", "check", "examples", "sweep", "submit", "status", "report", "doctor")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "hpcflow", description="Heavy-gas dispersion coupled to crowd evacuation."
    )
    parser.add_argument("--version", action="version", version=f"hpcflow {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"hpcflow.cli.{name}")
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    prepare_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a batch job's locale may know nothing but ASCII
    arguments = build_parser().parse_args(argv)
    arguments.argv = list(sys.argv[1:] if argv is None else argv)
    try:
        return arguments.execute(arguments) or 0
    except HpcflowError as error:
        if is_first_rank():
            print(f"hpcflow: error: {error}", file=sys.stderr, flush=True)
        _wait_for_the_message()
        return error.exit_code
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _wait_for_the_message() -> None:
    """A launcher kills all ranks when the first one exits, which must not be before the root has spoken."""
    if is_launched():
        from hpcflow.parallel.team import world

        world().barrier()
