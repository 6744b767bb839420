"""The case file: schema, shapes, units and error messages."""

from hpcflow.case.loading import load_case
from hpcflow.case.schema import Case

__all__ = ["Case", "load_case"]
