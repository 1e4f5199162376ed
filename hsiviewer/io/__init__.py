"""Files: one module per format, behind `reading` and `writing`."""
