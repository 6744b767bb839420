"""Geometry turned into grids, open cells and open faces."""
