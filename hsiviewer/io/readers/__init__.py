"""Reads a location, with all its steps, as a cube or as labels."""
