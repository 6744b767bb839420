"""Write DIR/report.html for a run or a sweep."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", type=Path, metavar="DIR")


def execute(arguments: argparse.Namespace) -> None:
    from hpcflow.results.report import write_report

    print(f"Wrote {write_report(arguments.directory)}")
