"""Options that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from hpcflow.stopping import parse_duration

if TYPE_CHECKING:
    from hpcflow.case import Case


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'must be a whole number, 1 or more, not "{text}"')
    return int(text)


def add_case(parser: argparse.ArgumentParser, kind: str = "CASE") -> None:
    parser.add_argument("case", metavar=kind, help="a TOML file, or the name of an example")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a dotted key; the value none removes it",
    )


def add_output(parser: argparse.ArgumentParser, ranks: str) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the result folder")
    parser.add_argument("-n", "--ranks", type=positive_integer, metavar="RANKS", help=ranks)
    parser.add_argument("--overwrite", action="store_true", help="replace the results that are in DIR")
    parser.add_argument(
        "--resume", action="store_true", help="carry on with what is in DIR; sweeps always do"
    )
    parser.add_argument("--gas-from", type=Path, metavar="DIR", help="replay the gas of this finished run")


def duration(text: str) -> float:
    try:
        seconds = parse_duration(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if not seconds:
        raise argparse.ArgumentTypeError("must be longer than zero")
    return seconds


def add_sweep(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary", action="append", default=[], metavar="KEY=A,B,C", help="run each of these values"
    )
    parser.add_argument("--repeats", type=positive_integer, metavar="N", help="run each with this many seeds")


def read_case(arguments: argparse.Namespace) -> "Case":
    from hpcflow.case import load_case
    from hpcflow.case.overrides import parse_assignments

    return load_case(arguments.case, parse_assignments(arguments.set))
