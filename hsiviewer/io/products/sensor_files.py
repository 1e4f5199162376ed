"""Single bands of Sentinel-2 or Landsat, as an archive or a browser delivers them, as one cube."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.core.notes import remark, warning
from hsiviewer.core.sensor_presets import PRESETS
from hsiviewer.io.products import landsat, multispectral, sentinel2
from hsiviewer.io.products.band_names import SENTINEL, SensorScene
from hsiviewer.io.products.members import Member

_PLAIN_BANDS = "If they are not, add ::product=none to the name, which opens them as plain bands."


def side_files(scene: SensorScene, members: Sequence[Member], is_only: bool) -> list[Member]:
    """Return the scene's metadata. Sentinel-2's is not named after it, so it counts for an only scene."""
    if scene.sensor != SENTINEL:
        return landsat.metadata_of(scene.name, members)
    return sentinel2.metadata_files(next(iter(scene.files.values())), members) if is_only else []


def read_scene(scene: SensorScene, parts: dict[str, Cube], metadata: Sequence[Member]) -> Cube:
    """Join the bands in the order of `parts`. A product's metadata scales values that are as delivered."""
    is_sentinel = scene.sensor == SENTINEL
    sensor = "sentinel-2" if is_sentinel and "B10" not in parts else scene.sensor
    cube = multispectral.sensor_cube(parts, sensor)
    is_unscaled = cube.gains is None and cube.dtype.kind != "f"
    # Only the makers' own 16-bit values keep 0 for missing data. In a rescaled copy it may be a dark pixel.
    is_as_delivered = is_unscaled and cube.dtype == np.uint16
    cube = replace(cube, fill_by_band=is_as_delivered)
    if is_sentinel:
        folder = next(iter(scene.files.values())).path.parent
        cube = sentinel2.with_own_wavelengths(cube, metadata, [scene.name, folder.name])
        if not is_unscaled:
            cube = replace(cube, quantity="reflectance")
    product = sentinel2.product_metadata(metadata)
    if metadata and is_unscaled and not is_sentinel:
        cube = landsat.scaled(replace(cube, fill_by_band=True), metadata[0])
    elif product and is_as_delivered:
        cube = sentinel2.scaled(cube, product)
    elif is_unscaled:
        cube = replace(cube, notes=(*cube.notes, multispectral.SCALE_UNKNOWN))
    title = "Sentinel-2" if is_sentinel else PRESETS[sensor][0].partition(":")[0]
    if scene.is_guess:
        finding = f"By their numbers and their map grid, the files were taken for bands of {title}."
        note = warning("sensor-guessed", finding, _PLAIN_BANDS)
    else:
        note = remark("sensor-from-names", f"By their names, the files are bands of {title}.", _PLAIN_BANDS)
    return replace(cube, notes=(note, *cube.notes))
