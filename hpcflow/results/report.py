"""One self-contained HTML page for a run or a sweep."""

import base64
import io
from pathlib import Path

from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from hpcflow.errors import HpcflowError
from hpcflow.results import folder as names
from hpcflow.results.reading import open_results
from hpcflow.results.run_report import run_page
from hpcflow.results.runs import RunResults
from hpcflow.results.sweep_report import sweep_page
from hpcflow.version import FORMAT, __version__


def _embedded(figure: Figure) -> str:
    from PIL import Image  # comes with matplotlib

    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=110, pil_kwargs={"compress_level": 0})
    Image.open(full).convert("RGB").quantize(dither=Image.Dither.NONE).save(small, "png")
    return f"data:image/png;base64,{base64.b64encode(small.getvalue()).decode()}"


def _number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else f"{round(value, decimals) + 0:,.{decimals}f}"


def write_report(directory: Path) -> Path:
    results = open_results(directory)
    templates = Environment(loader=PackageLoader("hpcflow.results"), autoescape=True)
    templates.filters |= {"embedded": _embedded, "number": _number}
    name, page = (
        ("run", run_page(results)) if isinstance(results, RunResults) else ("sweep", sweep_page(results))
    )
    text = templates.get_template(f"{name}.html").render(version=__version__, format=FORMAT, **page)
    try:
        names.write_atomically(directory / names.REPORT, text)
        if not isinstance(results, RunResults):
            results.write_table()
    except OSError as error:
        raise HpcflowError(f"{directory}: cannot be written: {error.strerror}") from None
    return directory / names.REPORT
