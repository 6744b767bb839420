"""Heavy-gas dispersion coupled to crowd evacuation.

The public surface is the names in `__all__`. They load on first use, so reading results needs no MPI.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hpcflow.errors import HpcflowError, InputError
from hpcflow.version import __version__

if TYPE_CHECKING:
    from hpcflow.case import load_case
    from hpcflow.results.measured import read_measured
    from hpcflow.results.reading import open_results
    from hpcflow.simulation import run

__all__ = ["HpcflowError", "InputError", "__version__", "load_case", "open_results", "read_measured", "run"]
_HOMES = {
    "read_measured": "hpcflow.results.measured",
    "load_case": "hpcflow.case",
    "open_results": "hpcflow.results.reading",
    "run": "hpcflow.simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hpcflow' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
