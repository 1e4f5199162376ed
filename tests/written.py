"""What the manual's examples must write, and how a written file is summed up."""

import csv

import pyogrio

import hsiviewer
from hsiviewer.io.stored.archive import archive_task

MAP = (145, 145, 1)

WRITTEN = {
    ("accuracy.md", "sh"): {"map.tif": MAP, "table.csv": "9 columns from method"},
    ("batches.md", "sh"): {
        "crops.npz": "classify",
        "map.tif": MAP,
        "maps": {"north-knn.tif": (72, 145, 1), "south-knn.tif": (73, 145, 1)},
        "north.hdr": (72, 145, 200),
        "south.hdr": (73, 145, 200),
        "fields.csv": "214 columns from object",
    },
    ("campaigns.md", "sh"): {
        "east.tif": (145, 73, 1),
        "scores.tif": (145, 73, 1),
        "west.hdr": (145, 72, 200),
        "abundances.tif": (145, 145, 6),
        "map.tif": MAP,
        "materials.csv": "8 columns from band",
    },
    ("classifiers.md", "sh"): {"map.tif": MAP},
    ("detectors.md", "sh"): {
        "hits.csv": "5 columns from row",
        "mask.tif": MAP,
        "scores.tif": MAP,
        "from-measurements.tif": MAP,
        "measured.npz": "sense",
        "tower.json": (1, 200),
    },
    ("exploring.md", "sh"): {
        "clean.hdr": (145, 145, 200),
        "fractions.npy": (145, 145, 3),
        "green.png": MAP,
        "library.csv": "5 columns from band",
        "mnf.tif": (145, 145, 10),
        "ndvi.tif": MAP,
        "variances.svg": "picture",
    },
    ("formats.md", "sh"): {"pines.tif": (145, 145, 200), "regions.gpkg": "features"},
    ("opening.md", "sh"): {"part.hdr": (100, 80, 48)},
    ("projects.md", "sh"): {
        "map.pdf": "picture",
        "map.tif": MAP,
        "pines.hsiproj": ["classify"],
        "report.html": "picture",
    },
    ("sample-check.md", "sh"): {
        "map.tif": MAP,
        "points.csv": "6 columns from row",
        "table.csv": "8 columns from figure",
    },
    ("scripting.md", "python"): {
        "map.svg": "picture",
        "map.tif": MAP,
        "pines.hsiproj": ["classify"],
        "crops.npz": "classify",
        "hits.csv": "5 columns from row",
        "abundances.hdr": (145, 145, 3),
        "endmembers.csv": "5 columns from band",
        "green.geojson": "features",
        "pines.hdr": (145, 145, 200),
    },
    ("scripting.md", "sh"): {
        "clusters.png": MAP,
        "map.tif": MAP,
        "sweep.svg": "picture",
        "hits.csv": "5 columns from row",
        "scores.tif": MAP,
        "abundances.hdr": (145, 145, 4),
        "amounts.tif": (145, 145, 4),
        "found.csv": "6 columns from band",
        "materials.png": MAP,
        "rates.svg": "picture",
    },
    ("stored.md", "python"): {"pines.hsiproj": ["math"]},
    ("superresolution-methods.md", "sh"): {"inferred.hdr": (73, 145, 200), "seen.tif": (73, 145, 12)},
    ("unmixers.md", "sh"): {
        "abundances.hdr": (145, 145, 4),
        "found.csv": "6 columns from band",
        "residual.tif": MAP,
    },
    ("unmixing.md", "sh"): {"abundances.tif": (145, 145, 4)},
}
"""For each page and language, the summary of each file that its examples name and write."""


def summary(path):
    """Sum up a file: an image by its shape, a table by its heading, others by what they hold."""
    ending = path.suffix
    if path.is_dir():
        return {each.name: summary(each) for each in path.glob("*.tif")}
    if ending in (".tif", ".hdr", ".npy", ".png"):
        return hsiviewer.open_cube(path).shape
    if ending == ".csv":
        heading, *lines = csv.reader(path.read_text("utf-8-sig").splitlines())
        return f"{len(heading)} columns from {heading[0]}" if lines else "empty"
    if ending in (".gpkg", ".geojson"):
        return "features" if pyogrio.read_info(path)["features"] else "empty"
    if ending == ".hsiproj":
        return [result.origin.task for result in hsiviewer.open_project(path).results]
    if ending == ".npz":
        return archive_task(path)
    if ending == ".json":
        return hsiviewer.open_pattern(path).spectra.shape
    signature = {".svg": b"<svg", ".pdf": b"%PDF", ".html": b"<img"}[ending]
    return "picture" if signature in path.read_bytes() else "no picture"
