"""Runs a saved model over many cubes, on this machine or on a cluster."""
