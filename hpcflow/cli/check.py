"""Validate a case, print its sizes, and draw its site."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from hpcflow.cli import options
from hpcflow.errors import InputError

if TYPE_CHECKING:
    from hpcflow.case import Case


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_case(parser)
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the site into this PNG, PDF or SVG file"
    )


def execute(arguments: argparse.Namespace) -> None:
    from hpcflow.simulation.inspection import inspect_case

    case = options.read_case(arguments)
    try:
        lines = inspect_case(case)
    except InputError as error:
        raise InputError(f"{arguments.case}: {error}") from None
    finally:  # a faulty plan is the one most worth seeing
        if arguments.plot:
            _draw(case, arguments.plot)
    print("\n".join([*lines, "The case is valid."]))


def _draw(case: "Case", path: Path) -> None:
    from hpcflow.crowd.continuum.survey import survey
    from hpcflow.results.plots import draw_survey, plan_figure, save
    from hpcflow.simulation.sizes import check_fits

    figure, axes = plan_figure(case)
    if case.crowd:
        with suppress(InputError):  # reported already; the plan goes without its routes
            check_fits(case, computes_gas=False, share=1)
            draw_survey(axes, survey(case.site, case.crowd))
    save(figure, path)
