"""Small scenes and files for the tests."""

import dataclasses
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hsiviewer
from hsiviewer.core import Bands, Cube, Georeference
from hsiviewer.io.readers.cubes import read_cube

PUBLIC_DATA = Path(__file__).parents[2] / "shared" / "data"
FROZEN = Path(__file__).parent / "frozen"

NUMBERS = (2, 7, 300)
SPOTS = [(6, 8), (20, 33), (31, 14)]
ENVI_TYPES = {"u1": 1, "i2": 2, "i4": 3, "f4": 4, "f8": 5, "u2": 12, "u4": 13, "i8": 14, "u8": 15}


def public_data(name):
    """Return the path of a file or folder that docs/public-data.md lists, or skip the test without it."""
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"../shared/data/{name} is absent. See docs/public-data.md.")
    return path


def striped_scene(rows=30, columns=36, bands=12, noise=0.01, seed=0):
    """A cube of three materials side by side, its true labels, and a tenth of those for training."""
    rng = np.random.default_rng(seed)
    position = np.linspace(0, 1, bands)
    materials = 0.2 + np.exp(-(((position - np.array([[0.1], [0.5], [0.9]])) / 0.25) ** 2))
    stripe = np.broadcast_to(np.arange(columns) * 3 // columns, (rows, columns))
    cube = materials[stripe] * rng.uniform(0.95, 1.05, (rows, columns, 1))
    cube += rng.normal(0, noise, cube.shape)
    truth = np.array(NUMBERS)[stripe]
    return cube.astype(np.float32), truth, np.where(rng.random(truth.shape) < 0.1, truth, 0)


def write_envi(
    folder, array, interleave="bsq", order=0, offset=0, extra="", binary="cube.img", header="cube.hdr"
):
    axes = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}[interleave.lower()]
    stored = array.transpose(axes).astype(array.dtype.newbyteorder("<>"[order]))
    (folder / binary).write_bytes(bytes(offset) + stored.tobytes())
    (folder / header).write_text(
        f"ENVI\nsamples = {array.shape[1]}\nlines = {array.shape[0]}\nbands = {array.shape[2]}\n"
        f"header offset = {offset}\ndata type = {ENVI_TYPES[array.dtype.str[1:]]}\n"
        f"interleave = {interleave}\nbyte order = {order}\n{extra}\n",
        encoding="utf-8",
    )
    return folder / header


def ramp(dtype="i2", shape=(4, 5, 3)):
    return (np.arange(np.prod(shape)) + 1).reshape(shape).astype(dtype)


def spotted_scene(rows=40, columns=44, bands=16, seed=0):
    """Four mixed materials with three small squares of a fifth, their mask, and its spectrum."""
    from scipy.ndimage import gaussian_filter

    rng = np.random.default_rng(seed)
    materials = rng.uniform(0.1, 0.9, (5, bands))
    shares = np.exp(6 * gaussian_filter(rng.normal(size=(rows, columns, 4)), (2, 2, 0)))
    cube = shares / shares.sum(axis=2, keepdims=True) @ materials[:4]
    truth = np.zeros((rows, columns), bool)
    for row, column in SPOTS:
        truth[row - 1 : row + 2, column - 1 : column + 2] = True
    cube[truth] = materials[4]
    return (cube + rng.normal(0, 0.01, cube.shape)).astype(np.float32), truth, materials[4]


def plant(cube, offsets, spectra, seed=0, step=12):
    """A copy with four whole patterns and up to twelve that lack one cell, and the places of both."""
    rng, planted = np.random.default_rng(seed), np.array(cube, np.float32)
    grid = rng.permutation(
        [(r, c) for r in range(5, len(cube) - 6, step) for c in range(5, cube.shape[1] - 6, step)]
    )
    places = [tuple(place) for place in grid[:16].tolist()]
    for index, place in enumerate(places):
        for cell, (offset, spectrum) in enumerate(zip(offsets, spectra, strict=True)):
            if index < 4 or cell != index % len(offsets):
                planted[tuple(np.add(place, offset))] = spectrum * rng.normal(1, 0.01)
    return planted, places[:4], places[4:]


def san_diego():
    from scipy.io import loadmat

    stored = loadmat(public_data("san_diego/sandiego_plane.mat"))
    return stored["data"], stored["map"] > 0


def patchwork(rows=48, columns=40, bands=14, sources=3, seed=0):
    """A cube of pure patches, the position of each pixel's source, and the sources' spectra."""
    rng = np.random.default_rng(seed)
    centres = rng.random((2 * sources, 2)) * (rows, columns)
    labels = (
        np.linalg.norm(np.moveaxis(np.indices((rows, columns)), 0, -1)[:, :, None] - centres, axis=3).argmin(
            axis=2
        )
        % sources
    )
    spectra = rng.uniform(0.1, 0.9, (sources, bands))
    return spectra[labels].astype(np.float32), labels, spectra


def mixed_scene(rows=20, columns=24, bands=30, sources=4, noise=0.0, seed=0):
    """A cube of random mixtures whose first pixels are pure, its abundances, and the spectra."""
    rng = np.random.default_rng(seed)
    abundances, spectra = (
        rng.dirichlet(np.ones(sources), (rows, columns)),
        rng.uniform(0.1, 0.9, (sources, bands)),
    )
    abundances[0, :sources] = np.eye(sources)
    return (
        (abundances @ spectra + rng.normal(0, noise, (rows, columns, bands))).astype(np.float32),
        abundances,
        spectra,
    )


def class_mixtures(rows=14, columns=17):
    """Mixtures of two of three classes: the cube, library, fractions, chosen spectra and brightness."""
    rng = np.random.default_rng(0)
    library = hsiviewer.open_library(rng.uniform(0.1, 0.9, (6, 19)))
    fractions = rng.uniform(0.2, 1, (rows, columns, 3)) * (
        rng.integers(3, size=(rows, columns, 1)) != range(3)
    )
    fractions /= fractions.sum(axis=2, keepdims=True)
    chosen = np.where(fractions > 0, 3 * rng.integers(2, size=fractions.shape) + range(3), -1)
    brightness = rng.uniform(0.5, 1, (rows, columns))
    cube = np.einsum("rck,rckb,rc->rcb", fractions, library.values[chosen], brightness).astype(np.float32)
    return (
        cube,
        dataclasses.replace(library, names=("soil", "leaf", "tar") * 2),
        fractions,
        chosen,
        brightness,
    )


def smooth_scene(rows=40, columns=44, noise=0.002, seed=0):
    """A cube of four smooth spectra in smoothly varying shares, on 400 to 1580 nm, and those spectra."""
    from scipy.ndimage import gaussian_filter

    wavelengths, rng = np.arange(400.0, 1600, 20), np.random.default_rng(seed)
    bumps = np.exp(-(((wavelengths - np.array([[450], [650], [850], [1000]])) / 120) ** 2))
    spectra = 0.1 + 0.5 * bumps + np.outer([0.4, 0, 0.2, 0.1], wavelengths > 1200)
    shares = np.exp(12 * gaussian_filter(rng.normal(size=(rows, columns, 4)), (3, 3, 0)))
    values = shares / shares.sum(axis=2, keepdims=True) @ spectra + rng.normal(0, noise, (rows, columns, 60))
    return on_wavelengths(values, wavelengths), spectra


def on_wavelengths(values, wavelengths):
    return replace(
        Cube.from_array(np.float32(values)), bands=Bands(np.ones(len(wavelengths), bool), wavelengths)
    )


def jasper_ridge():
    """Its upper and its lower half."""
    from scipy.io import loadmat

    stored = loadmat(public_data("jasper_ridge/jasperRidge2_R198.mat"))
    header = read_cube(public_data("envi_aviris_classic/jasperRidge2_F224.hdr"), header_only=True)
    values = stored["Y"].T.reshape(100, 100, -1, order="F")
    return [
        on_wavelengths(half, header.wavelengths_nm[stored["SlectBands"].ravel() - 1])
        for half in np.split(values, 2)
    ]


@contextmanager
def file_size_limit(size):
    """As on a full disk: the system cuts a write short at that size, and refuses the next."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def placed(cube):
    """On a grid whose pixels are 20 m wide and 30 m high."""
    import rasterio

    place = Georeference(
        (400_000.0, 20.0, 0.0, 5_800_000.0, 0.0, -30.0), rasterio.CRS.from_epsg(32633).to_wkt()
    )
    return replace(cube, georeference=place)


ELL = np.array([[1, 1, 0, 0, 0]] * 6 + [[1, 1, 1, 1, 1]] * 2, bool)
ELL_BOX = (4, 14, 6, 13)


def object_scene():
    """An L in `ELL_BOX`, a turned and a mirrored one, and a disc of the same paint; and the Ls' mask."""
    cube, _, paint = spotted_scene(60, 70, seed=3)
    rng, truth = np.random.default_rng(1), np.zeros((60, 70), bool)
    cube = np.tile(cube[42:, 35:], (4, 2, 1))[:60] * 0.3 + 0.35 + rng.normal(0, 0.004, cube.shape)
    for shape, (top, left) in ((ELL, (5, 7)), (np.rot90(ELL, -1), (40, 12)), (ELL[:, ::-1], (14, 50))):
        truth[top : top + shape.shape[0], left : left + shape.shape[1]] = shape
    disc = np.hypot(*(np.mgrid[:60, :70] - np.array([44, 52])[:, None, None])) < 6
    cube[truth | disc] = paint + rng.normal(0, 0.004, ((truth | disc).sum(), len(paint)))
    return cube.astype(np.float32), truth
