"""Coordinate systems and grids, through GDAL."""
