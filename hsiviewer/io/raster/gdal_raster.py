"""Any raster that GDAL opens, with its masks, its alpha band and its `.aux.xml`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Cube, LabelClass
from hsiviewer.core.cube import require_shape
from hsiviewer.core.labels import default_colour
from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.files.read_errors import require_within_limits
from hsiviewer.io.files.sidecars import first_file, world_file_endings
from hsiviewer.io.geo.gdal import georeference_of, open_name
from hsiviewer.io.raster.attribute_table import read_attributes
from hsiviewer.io.raster.band_metadata import ignored_list_code, make_bands, with_unmeasured
from hsiviewer.io.raster.gdal_source import GdalSource, MaskedGdalSource
from hsiviewer.io.raster.local_only import offline, open_local
from hsiviewer.io.raster.quantities import with_quantity
from hsiviewer.io.stored.map_record import RECORD_KEY, MapRecord
from hsiviewer.system import same_file

WITH_ALPHA = "with-alpha"
"""This name after `::` keeps an alpha band as a band like any other."""


def read_bands(dataset: Any, notes: list[Note], indexes: list[int] | None = None) -> Bands:
    """Build `Bands` from a data set's tags. `indexes` picks some bands by GDAL's numbers."""
    indexes = indexes or list(dataset.indexes)
    count = len(indexes)

    def lowered(band: int, *domains: str | None) -> dict[str, str]:
        tags = [dataset.tags(band, ns=domain) for domain in domains]
        return {key.lower().replace("_", " "): value for part in tags for key, value in part.items()}

    shared = lowered(0, None, "ENVI")
    own = [lowered(band, None, "ENVI", "IMAGERY") for band in indexes]

    def listed(name: str) -> list[float] | None:
        """Read a number for each band, from the bands' own tags or else from one list in the file's tags."""
        try:
            if all(name in tags for tags in own):
                return [text.number(tags[name]) for tags in own]
            values = text.numbers(shared.get(name, "").strip("{}[]() "), count)
        except ValueError:
            finding = f"The '{name}' tags have values that are not numbers, and were ignored."
            notes.append(warning(ignored_list_code(name), finding))
            return None
        return [values[index - 1] for index in indexes] if len(values) == dataset.count else values or None

    wavelengths = listed("wavelength") or listed("wavelengths")
    fwhm = listed("fwhm") or listed("bandwidth")
    units = (tags.get(key) for tags in (own[0], shared) for key in ("wavelength units", "wavelength unit"))
    unit = next(filter(None, units), "")
    if wavelengths is None:
        wavelengths = listed("central wavelength um")
        if wavelengths:
            unit = "um"
            fwhm = listed("fwhm um")
    descriptions = dataset.descriptions
    names = [descriptions[index - 1] or "" for index in indexes]
    bands = make_bands(count, notes, wavelengths, unit, fwhm, listed("bbl"), names)
    return with_unmeasured(bands, listed("unmeasured"))


def _alpha_bands(dataset: Any) -> list[int]:
    """List GDAL's numbers of the alpha bands. If all bands are marked so, none counts as one."""
    found = [index for index, kind in enumerate(dataset.colorinterp, 1) if kind.name == "alpha"]
    return found if len(found) < dataset.count else []


def _has_mask(dataset: Any) -> bool:
    """Return whether it takes more than one fill value to say where there is no data."""
    flags = [{flag.name for flag in band} for band in dataset.mask_flag_enums]
    return len(set(map(str, dataset.nodatavals))) > 1 or not all(
        band in ({"all_valid"}, {"nodata"}) or "alpha" in band for band in flags
    )


_PLACEMENT_UNUSED = "georeference-unused"


def _unused_placement(dataset: Any) -> list[Note]:
    """Warn of each way of placing the image, other than a transform, that the file holds."""
    held = {
        f"{len(dataset.gcps[0])} ground control points": dataset.gcps[0],
        "rational polynomial coefficients": dataset.tags(ns="RPC"),
        "geolocation arrays": dataset.tags(ns="GEOLOCATION"),
    }
    advice = "" if georeference_of(dataset) else "To put it on the map, rectify it with gdalwarp."
    return [
        warning(_PLACEMENT_UNUSED, f"The file's {what} are not used.", advice)
        for what, present in held.items()
        if present
    ]


def dataset_cube(dataset: Any, path: Path, keep_alpha: bool = False) -> Cube:
    """Make a cube of an open data set. Call this within `offline`."""
    require_shape((dataset.height, dataset.width, dataset.count), str(path))
    alpha = [] if keep_alpha else _alpha_bands(dataset)
    indexes = [index for index in dataset.indexes if index not in alpha]
    masked = bool(alpha) or _has_mask(dataset)
    source = MaskedGdalSource(dataset, path, indexes, alpha) if masked else GdalSource(dataset, path, indexes)
    # GDAL reads blocks on demand. Reading the last one finds a cut-off file now, not midway through a job.
    rows, columns, count = source.shape
    source.read(slice(rows - 1, rows), slice(columns - 1, columns), np.array([count - 1]))
    notes = _unused_placement(dataset)
    if alpha:
        notes.append(
            warning(
                "alpha-band",
                f"The file marks its band {alpha[0]} of {dataset.count} as alpha, so that only says "
                f"where there is no data.",
                f"If it is a measurement, open {path.name}::{WITH_ALPHA}.",
            )
        )
    bands = read_bands(dataset, notes, indexes)
    gains, offsets = (np.array(each)[np.array(indexes) - 1] for each in (dataset.scales, dataset.offsets))
    fills = {str(dataset.nodatavals[index - 1]) for index in (indexes if masked else indexes[:1])}
    cube = Cube(
        source,
        bands,
        str(path),
        (path,),
        dataset.nodatavals[indexes[0] - 1] if len(fills) == 1 else None,
        gains if (gains != 1).any() else None,
        offsets if offsets.any() else None,
        georeference_of(dataset),
        tuple(notes),
    )
    return with_dataset_quantity(cube, dataset, indexes)


def with_dataset_quantity(cube: Cube, dataset: Any, indexes: list[int]) -> Cube:
    """Give the cube the quantity and the unit that all of these bands have, by their units and tags."""
    shared = {key.lower(): value for key, value in dataset.tags().items()}
    own = [{key.lower(): value for key, value in dataset.tags(index).items()} for index in indexes]

    def stated(key: str) -> str:
        values = {tags.get(key, shared.get(key, "")) for tags in own}
        return values.pop() if len(values) == 1 else ""

    band_units = dataset.units
    units = {band_units[index - 1] or "" for index in indexes}
    unit = (units.pop() or stated("units")) if len(units) == 1 else ""
    return with_quantity(cube, map(stated, ("quantity", "standard_name", "long_name")), unit)


def opens(path: Path) -> bool:
    """Return whether GDAL recognises the file. One that it recognises but cannot open is an error."""
    import rasterio

    try:
        open_local(path)[0].close()
    except rasterio.errors.RasterioIOError as error:
        require_within_limits(path, error)
        if "not recognized as" in str(error):
            return False
        raise DataError(f"{path} cannot be read as an image: {error}") from error
    return True


def _subdataset(dataset: Any, path: Path, name: str | None) -> tuple[Any, list[Note]]:
    """Return the subdataset whose number from 1 is `name`, and any note on the others."""
    parts = [value for key, value in dataset.tags(ns="SUBDATASETS").items() if key.endswith("_NAME")]
    listed = ", ".join(f"{n} ({part.rpartition(':')[2]})" for n, part in enumerate(parts[:20], 1))
    held = f"{len(parts)} subdatasets: {listed}."
    remedy = f"Choose one as in {path.name}::1."
    if name is None and dataset.count:
        note = warning("parts-unused", f"Only the first image is used. The file holds {held}", remedy)
        return dataset, [note] if len(parts) > 1 else []
    if name is None or not name.isdecimal() or not 0 < int(name) <= len(parts):
        raise DataError(
            f"{path} holds {held} {remedy}" if parts else f"{path} holds no image named '{name or 1}'."
        )
    return open_name(parts[int(name) - 1], (dataset.driver,)), []


def read_cube(path: Path, name: str | None = None) -> Cube:
    """Open a raster. `name` is the number of a subdataset, from 1, or `WITH_ALPHA`."""
    dataset, sources = open_local(path)
    with offline():
        dataset, notes = _subdataset(dataset, path, None if name == WITH_ALPHA else name)
        cube = dataset_cube(dataset, path, name == WITH_ALPHA)
        own = [Path(file) for file in dataset.files if dataset.driver != "VRT" and Path(file).is_file()]
    files = (path, *(file for file in (*sources, *own) if not same_file(file, path)))
    return replace(cube, files=files, notes=(*cube.notes, *notes))


def with_sidecars(cube: Cube, path: Path, driver: str) -> Cube:
    """Add to a cube that we read ourselves what only GDAL's `.aux.xml`, mask or world file says."""
    import rasterio

    worlds = [path.stem + ending for ending in world_file_endings(path)]
    sidecar = first_file(path, [path.name + ".aux.xml", path.name + ".msk", *worlds])
    if sidecar is None:
        return cube
    try:
        dataset = open_local(path, driver)[0]
        with offline():
            theirs = dataset_cube(dataset, path)
    except rasterio.errors.RasterioIOError as error:
        return replace(
            cube, notes=(*cube.notes, warning("metadata-ignored", f"{sidecar.name} was ignored: {error}"))
        )
    if theirs.shape != cube.shape:
        return replace(cube, georeference=cube.georeference or theirs.georeference)
    masked = isinstance(theirs.source, MaskedGdalSource)
    scaled = theirs if cube.gains is None and cube.offsets is None else cube
    named = cube.wavelengths_nm is None and theirs.wavelengths_nm is not None
    return replace(
        cube,
        source=theirs.source if masked else cube.source,
        bands=replace(theirs.bands, good=cube.bands.good & theirs.bands.good) if named else cube.bands,
        nodata=theirs.nodata if cube.nodata is None else cube.nodata,
        quantity=cube.quantity or theirs.quantity,
        value_unit=cube.value_unit or theirs.value_unit,
        gains=scaled.gains,
        offsets=scaled.offsets,
        georeference=cube.georeference or theirs.georeference,
        notes=(*cube.notes, *(note for note in theirs.notes if named or note.code == _PLACEMENT_UNUSED)),
    )


def read_record(path: Path, *drivers: str) -> MapRecord | None:
    with open_local(path, *drivers)[0] as dataset, offline():
        return dataset_record(dataset, path) if dataset.count else None


def dataset_record(dataset: Any, path: Path) -> MapRecord | None:
    """Return our own record in a data set, or else the classes that its table and palette give."""
    if stored := dataset.tags().get(RECORD_KEY):
        return MapRecord.from_json(stored, path)
    names, colours = read_attributes(dataset, path) if dataset.count == 1 else ({}, {})
    if dataset.colorinterp[0].name == "palette":
        colours = {number: colour[:3] for number, colour in dataset.colormap(1).items()} | colours
    if not names and not colours:
        return None
    # Tables and palettes often list every value that a whole product can have.
    present = [
        int(number) for number in np.unique(dataset.read(1)).tolist() if number in names or number in colours
    ]
    classes = (
        LabelClass(number, names.get(number, f"Class {number}"), colours.get(number, default_colour(number)))
        for number in present
        if number != dataset.nodata
    )
    return MapRecord(tuple(classes))
