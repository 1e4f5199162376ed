"""Unmixing. For a cube, a method's `run(mixing, settings, notes)` returns a `pixelwise.Coder`.
For measurements, `run(separation, settings, job)` returns `source_separation.Separated`."""

FOR_CUBES = "For cubes"
FOR_MEASUREMENTS = "For measurements"
GROUPS = (FOR_CUBES, FOR_MEASUREMENTS)
