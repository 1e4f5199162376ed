"""Exporting maps and plots as figures."""
