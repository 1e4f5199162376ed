"""Compressive measurements: taking them, and the first steps back from them."""
