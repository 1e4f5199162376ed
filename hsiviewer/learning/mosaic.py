"""Lays several cubes, and perhaps some spectra, out as one cube, so that any method can learn from all."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hsiviewer.core import Bands, Cube, Scene, Spectra, Window
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.scene import SURVEY_BLOCKS, survey_windows
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.learning.adaptation import Adaptation, adapt, match_bands
from hsiviewer.learning.block_features import keep_features
from hsiviewer.learning.known_spectra import TrainingScene, scene_sample, thinned
from hsiviewer.preprocessing.band_pairing import band_list_text, pair_bands
from hsiviewer.preprocessing.resampling import is_continuous

SPACING = 8
"""Pixels without data between the parts, and between spectra. No method's window reaches across them."""


@dataclass(frozen=True, eq=False)
class _SpacedSpectra(Source):
    """An image in which each spectrum is a pixel without neighbours, on a grid of `SPACING`."""

    spectra: np.ndarray
    in_a_row: int
    dtype = np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, ...]:
        return (
            SPACING * -(-len(self.spectra) // self.in_a_row),
            SPACING * self.in_a_row,
            self.spectra.shape[1],
        )

    @property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = np.divmod(np.arange(len(self.spectra)), self.in_a_row)
        return SPACING * rows, SPACING * columns

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        numbers = np.full(self.shape[:2], -1)
        numbers[self.places] = np.arange(len(self.spectra))
        # The index -1 picks the last row, which is NaN.
        table = np.vstack([self.spectra, np.full(self.spectra.shape[1], np.nan)]).astype(np.float32)
        return (table if bands is None else table[:, bands])[numbers[rows, columns]]


@dataclass(frozen=True, eq=False)
class _StackedScenes(Source):
    """An image of several scenes, one below another, with NaN between them."""

    scenes: tuple[Scene, ...]
    """They are all on the same bands."""
    areas: tuple[Window, ...]
    survey: tuple[Window, ...]
    """The blocks for statistics: an equal share from each cube, and none from the spectra."""
    dtype = np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.areas[-1].bottom, max(area.right for area in self.areas), self.scenes[0].cube.shape[2]

    def chosen_survey(self) -> tuple[Window, ...]:
        return self.survey

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        window = Window(rows.start, columns.start, rows.stop, columns.stop)
        values = np.full((*window.size, self.shape[2]), np.nan, np.float32)
        for scene, area in zip(self.scenes, self.areas, strict=True):
            shared = area.overlap(window)
            if shared.area:
                tile = scene.read(shared.within(area))
                part = values[shared.within(window).slices]
                part[:, :, scene.bands] = tile.values
                part[~tile.valid] = np.nan
        values = values[:: rows.step, :: columns.step]
        return values if bands is None else values[:, :, bands]


@dataclass(frozen=True, eq=False)
class Mosaic:
    """Several cubes, and perhaps some spectra, laid out as one cube on the bands of the first, its home."""

    cube: Cube
    """The whole mosaic. It is the given cube itself if there is nothing else."""
    areas: dict[Cube, Window]
    """Where each given cube lies."""
    adapted: dict[Cube, Adaptation]
    """Each given cube as it was adapted to the home."""
    spectra: Spectra | None = None
    places: tuple[np.ndarray, np.ndarray] = (np.empty(0, int), np.empty(0, int))
    """The row and the column of each of the spectra."""

    _other_cubes: dict[tuple[Cube, bytes], Adaptation] = field(default_factory=dict)
    """The last cube from outside the mosaic that was adapted to it, by that cube and the bands."""

    def adapt_cube(self, cube: Cube, bands: np.ndarray, adapts: bool, job: Job) -> Adaptation:
        """Bring any cube onto these bands of the mosaic and, with `adapts`, into its light.

        The last cube from outside the mosaic is kept, so that its cached features are too.
        """
        key = cube, bands.tobytes()
        if cube in self.adapted:
            found = Adaptation(self.adapted[cube].cube, ())
        elif other := self._other_cubes.get(key):
            found = other
        else:
            known = TrainingScene(scene_sample(Scene(self.cube, bands), job)) if adapts else None
            wanted = self.cube.bands.keeping(bands)
            found = adapt(cube, wanted, known, "The model", job)
            self._other_cubes.clear()
            self._other_cubes[key] = found
        return found if found.cube is cube else replace(found, notes=(*bad_pixel_notes(cube), *found.notes))

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(note for each in self.adapted.values() for note in each.notes)


def home_first(cubes: Sequence[Cube]) -> list[Cube]:
    """Sort cubes so that the home, onto which the others are brought, comes first.

    The home has the fewest usable bands. Fingerprints break ties, so the given order does not matter.
    """
    if len(cubes) == 1:
        return list(cubes)
    return sorted(cubes, key=lambda cube: (len(Scene.of(cube).bands), cube.fingerprint()))


def common_bands(home: Cube, others: Sequence[Cube]) -> Bands:
    """Return the home's bands, of which the good ones are those to learn from.

    A multispectral image's band is left out if another image lacks it, as long as half of them remain.
    """
    usable = home.bands.keeping(Scene.of(home).bands)
    common = usable.good.copy()
    for cube in others:
        pairing = pair_bands(cube.bands, usable)
        if pairing and (pairing.basis == "name" or not is_continuous(usable)):
            common &= pairing.matrix(np.ones(len(cube.bands), bool)).any(axis=0)
    return replace(usable, good=common) if 2 * common.sum() >= usable.good.sum() else usable


def _adapt_to_home(home: Cube, bands: Bands, cube: Cube, known: TrainingScene | None, job: Job) -> Adaptation:
    """Adapt a cube to the home's bands and light, or raise a DataError that names both cubes."""
    try:
        return adapt(cube, bands, known, home.name, job)
    except DataError as error:
        raise DataError(f"{cube.name} and {home.name} cannot teach one model. {error}") from None


def _left_out_notes(home: Cube, bands: np.ndarray) -> tuple[Note, ...]:
    left_out = np.setdiff1d(Scene.of(home).bands, bands)
    if not len(left_out):
        return ()
    listed = band_list_text(home.bands, left_out)
    return (
        remark(
            "bands-not-shared", f"Bands of {home.name} left out because another cube lacks them: {listed}."
        ),
    )


def _laid_out(adapted: dict[Cube, Adaptation], spectra: Spectra | None, bands: np.ndarray) -> Mosaic:
    """Stack the adapted cubes, and below them the spectra, on those of the `bands` that the spectra have."""
    home = next(iter(adapted))
    if len(adapted) == 1 and spectra is None and len(bands) == len(Scene.of(home).bands):
        return Mosaic(home, {home: Window.whole(home.size)}, adapted)
    parts = [each.cube for each in adapted.values()]
    if spectra is not None:
        bands = bands[~np.isnan(spectra.values[:, bands]).any(axis=0)]
        spaced = _SpacedSpectra(spectra.values, max(home.size[1] // SPACING, 16))
        parts.append(Cube(spaced, home.bands, screened=False))
    tops = np.cumsum([0, *(part.size[0] + SPACING for part in parts)]).tolist()
    areas = [Window.whole(part.size).moved(top, 0) for part, top in zip(parts, tops, strict=False)]
    survey = []
    for cube, area in zip(adapted, areas, strict=False):
        own = survey_windows(cube)
        chosen = thinned(np.arange(len(own)), max(SURVEY_BLOCKS // len(adapted), 1))
        survey += [own[index].moved(area.top, 0) for index in chosen]
    source = _StackedScenes(tuple(Scene(part, bands) for part in parts), tuple(areas), tuple(survey))
    used = home.bands.keeping(bands)
    made = Mosaic(
        Cube(source, used, home.name, screened=False), dict(zip(adapted, areas, strict=False)), adapted
    )
    if spectra is None:
        return made
    rows, columns = spaced.places
    return replace(made, spectra=spectra, places=(rows + areas[-1].top, columns))


def _same_spectra(one: Spectra | None, other: Spectra | None) -> bool:
    if one is None or other is None:
        return one is other
    return one.names == other.names and np.array_equal(one.values, other.values, equal_nan=True)


class Mosaics:
    """Makes mosaics, and keeps the last one, whose cached features a further stroke or click can use."""

    def __init__(self) -> None:
        self._key: object = None
        """What the last mosaic's cubes were adapted to."""
        self._last: Mosaic | None = None
        self._lock = threading.Lock()

    def fork(self) -> "Mosaics":
        """Return a copy for work on the side, which must not displace the last mosaic."""
        other = Mosaics()
        other._last = self._last
        other._key = self._key
        return other

    def of(
        self, cubes: Sequence[Cube], mapped: Cube, spectra: Spectra | None, adapts: bool, job: Job
    ) -> Mosaic:
        """Lay out the cubes that teach a model for the `mapped` cube, on bands that it has too.

        `spectra` are on the bands of the cube that `home_first` puts first.
        """
        with self._lock:
            home, *others = home_first(cubes)
            wanted = common_bands(home, [*others, mapped])
            bands = np.flatnonzero(wanted.good)
            key = adapts, bands.tobytes()
            last = self._last if key == self._key else None
            if last and list(last.areas) == [home, *others] and _same_spectra(last.spectra, spectra):
                return last
            # Earlier adaptations still hold if the home is the same.
            done = last.adapted if last and next(iter(last.areas)) is home else {}
            known = TrainingScene(scene_sample(Scene(home, bands), job)) if others and adapts else None
            adapted = {home: Adaptation(home, _left_out_notes(home, bands))}
            for cube in others:
                adapted[cube] = done.get(cube) or _adapt_to_home(home, wanted, cube, known, job)
            self._last = _laid_out(adapted, spectra, bands)
            self._key = key
            keep_features(self._last.cube)
            return self._last


def compatible_cubes(cubes: Sequence[Cube]) -> tuple[list[Cube], list[Note]]:
    """Return the cubes that can teach one model with the first, and a note on each of the others."""
    kept = [cubes[0]]
    notes = []
    for cube in cubes[1:]:
        home, other = home_first([cubes[0], cube])
        try:
            match_bands(Scene.of(other), common_bands(home, [other]), True, home.name)
        except DataError as error:
            notes.append(warning("cube-not-learned", f"Nothing was learned from {cube.name}. {error}"))
        else:
            kept.append(cube)
    return kept, notes
