"""Shapes from WKT, GeoJSON and DXF files. They are read once and kept as text, so a stored case stands alone."""

from hpcflow.case.drawings.embedding import embed_drawings

__all__ = ["embed_drawings"]
