"""Options that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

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


def read_case(arguments: argparse.Namespace) -> "Case":
    from hpcflow.case import load_case
    from hpcflow.case.overrides import parse_assignments

    return load_case(arguments.case, parse_assignments(arguments.set))
