"""How much each pixel looks like part of an example: about 1 on the object, and 0 on its ground.

Three cues are averaged. The matched filter and the likeness know the object's material. The novelty only
knows that a pixel differs from the ground around it, and so also finds objects in other paint.
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Window
from hsiviewer.core.scene import Tile
from hsiviewer.solvers.matrix_product import project
from hsiviewer.statistics.background import Background
from hsiviewer.statistics.feature_spaces import FeatureSpace
from hsiviewer.tasks.detection.objects.components import read_components
from hsiviewer.tasks.detection.objects.segmentation import spread
from hsiviewer.tasks.detection.objects.silhouette import SURROUND, Silhouette
from hsiviewer.tasks.detection.pixels import Pixels

# The cues are our own, and their constants were chosen by hand.

# A pixel's ground is sampled at so many points of a circle, which clears the object wherever in it the
# pixel lies, but for the far ends.
_CIRCLE_POINTS = 24
_CIRCLE_RADIUS_FACTOR = 1.5
_CIRCLE_GAP = 2
# So many of the object's pixels stand for its materials.
_PROTOTYPES = 24
# Distances are to the second or third nearest, so that no single sample decides.
_GROUND_RANK = 1
_PROTOTYPE_RANK = 2
# These weigh the matched filter, the likeness and the novelty.
_WEIGHTS = (1.0, 2.0, 0.7)
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Appearance:
    """What an example's pixels are like."""

    matched_filter: np.ndarray
    """The filter's coefficients, of shape (bands,)."""
    prototypes: np.ndarray
    """A sample of the object's pixels, of shape (prototypes, components)."""
    ground_levels: np.ndarray
    """The median of each of the three cues on the example's ground."""
    gains: np.ndarray
    """Each cue's factor that makes the step from ground to object 1. It is 0 if the cue misses the object."""


def learn_appearance(
    pixels: Pixels, space: FeatureSpace, background: Background, silhouette: Silhouette, places: np.ndarray
) -> Appearance:
    """Learn an object's appearance from its pixels at `places`, of shape (pixels, 2), which all have data."""
    from scipy.ndimage import binary_dilation

    rows, columns = places.T
    spectra = pixels.scene.gather(rows, columns).values
    direction = background.whitening @ background.whiten(spectra.mean(axis=0, dtype=np.float64))
    matched_filter = direction.astype(np.float32)
    prototypes = space(spread(spectra, _PROTOTYPES))

    window = Window.around(rows, columns).grown(SURROUND + 1, pixels.scene.size)
    cues = _cues(pixels, space, matched_filter, prototypes, silhouette, window)
    on_object = np.zeros(window.size, bool)
    on_object[rows - window.top, columns - window.left] = True
    # The pixels that touch the object are mixed with it.
    on_ground = cues.valid & ~binary_dilation(on_object)
    levels = np.median(cues.values[on_ground], axis=0) if on_ground.any() else np.zeros(len(_WEIGHTS))
    steps = cues.values[on_object].mean(axis=0) - levels
    gains = np.divide(1, steps, out=np.zeros_like(steps), where=np.abs(steps) > _TINY)
    # An object may lie on either side of its ground along the filter, but only above it in the other cues.
    gains[1:] = np.maximum(gains[1:], 0)
    return Appearance(matched_filter, prototypes, levels.astype(np.float32), gains.astype(np.float32))


def evidence(
    pixels: Pixels, space: FeatureSpace, appearance: Appearance, silhouette: Silhouette, window: Window
) -> np.ndarray:
    """Return the weighted mean of the cues, as float32 of the window's size. It is 0 without data."""
    cues = _cues(pixels, space, appearance.matched_filter, appearance.prototypes, silhouette, window)
    # Levelled off, so that one glint cannot outweigh a shape.
    levelled = np.tanh((cues.values - appearance.ground_levels) * appearance.gains) / np.tanh(1)
    return (np.average(levelled, axis=2, weights=_WEIGHTS) * cues.valid).astype(np.float32)


def _cues(
    pixels: Pixels,
    space: FeatureSpace,
    matched_filter: np.ndarray,
    prototypes: np.ndarray,
    silhouette: Silhouette,
    window: Window,
) -> Tile:
    """Return a tile of the window whose three values are the matched filter, the likeness and the novelty."""
    radius = int(_CIRCLE_RADIUS_FACTOR * silhouette.radius) + _CIRCLE_GAP
    outer = window.grown(radius, pixels.scene.size)
    # The filter is a last column beside the components, so that the spectra are read only once.
    with_filter = FeatureSpace.of(space.offset, np.column_stack([space.matrix, matched_filter]))
    tile = read_components(pixels, with_filter, outer)
    inner = window.within(outer)
    components = Tile(tile.values[..., :-1], tile.valid)
    to_ground = distance_to_ground(components, inner, radius)
    to_object = _distance_to_object(components.crop(inner).values, prototypes)
    likeness = to_ground / (to_ground + to_object + _TINY)
    return Tile(np.dstack([tile.crop(inner).values[..., -1], likeness, to_ground]), tile.valid[inner.slices])


def distance_to_ground(tile: Tile, window: Window, radius: int) -> np.ndarray:
    """Return the distance from each pixel of the window to the second most similar one on a circle.

    The circle lies around the pixel, at `radius`. Along an edge or a road it holds the pixel's like, so only
    compact things lie far from it.
    """
    whole = Window(0, 0, *tile.valid.shape)
    angles = np.linspace(0, 2 * np.pi, _CIRCLE_POINTS, endpoint=False)
    steps = np.unique(np.rint(radius * np.column_stack([np.sin(angles), np.cos(angles)])).astype(int), axis=0)
    squares = np.full((*window.size, len(steps)), np.inf, np.float32)
    for index, (down, across) in enumerate(steps.tolist()):
        there = window.moved(down, across).overlap(whole)
        if there.area:
            here = there.moved(-down, -across)
            ground = tile.crop(there)
            differences = tile.values[here.slices] - ground.values
            lengths = np.einsum("ijk,ijk->ij", differences, differences)
            squares[here.within(window).slices][..., index] = np.where(ground.valid, lengths, np.inf)
    nearest = np.sort(squares, axis=2)[..., _GROUND_RANK]
    # Where the circle has no data, the scene's mean stands for the ground.
    alone = np.isinf(nearest)
    nearest[alone] = np.square(tile.values[window.slices][alone]).sum(axis=1)
    return np.sqrt(nearest)


def _distance_to_object(values: np.ndarray, prototypes: np.ndarray) -> np.ndarray:
    """Return the distance from each pixel to its third nearest prototype."""
    squares = np.square(prototypes).sum(axis=1) - 2 * project(values, np.ascontiguousarray(prototypes.T))
    nearest = np.sort(squares, axis=2)[..., _PROTOTYPE_RANK] + np.einsum("ijk,ijk->ij", values, values)
    return np.sqrt(np.maximum(nearest, 0))
