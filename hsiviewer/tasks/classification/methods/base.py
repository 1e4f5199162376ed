"""What every classifier is, and the settings that they have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Scene, Size, Window, parameter
from hsiviewer.core.scene import thinned_cube

MOST_TRAINING_PIXELS = 8000
"""The most training pixels that a method may use. Their Gram matrix, with its factor, takes 1 GB."""


def training_limit(default: int) -> int:
    help = "Most training pixels to use. From more, a class-balanced sample is taken."
    return parameter(default, help, 2, MOST_TRAINING_PIXELS)


def atom_count(default: int) -> int:
    return parameter(default, "Most training pixels (atoms) that rebuild one pixel.", 1, 100)


def residual_tolerance(default: float = 0.0) -> float:
    return parameter(
        default, "Stop adding atoms once the residual is this share of the signal's length.", 0, 0.99
    )


def window_side(default: int) -> int:
    return parameter(default, "Side of the square of pixels that share their atoms.", 1, 15, odd=True)


def feature_choice(default: str) -> str:
    help = (
        "Compare pixels by their spectra, by standardised bands, or by MNF components, which hold less noise."
    )
    return parameter(default, help, choices=("spectra", "standardised", "mnf"))


def component_count(default: int = 20) -> int:
    return parameter(default, "Number of MNF components, where those are the features.", 1, 200)


@dataclass(frozen=True)
class Settings:
    """The settings that every classifier has. They clean the finished map, in this order.

    Attributes
    ----------
    reject : float
        Pixels of lower confidence than this are left unclassified.
    least_probability : float
        So are pixels whose chance of being right is lower than this.
    max_angle : float
        So are pixels that lie more degrees than this from every training spectrum of their class.
    majority : int
        The side of the majority filter's square, in pixels. 1 turns the filter off.
    sieve : int
        Patches of fewer pixels than this join their largest neighbour. 1 turns the sieve off.
    keep_painted : bool
        Whether the training pixels keep their own class, whatever the model makes of them.
    """

    reject: float = parameter(0.0, "Leave pixels of lower confidence unclassified.", 0, 1, shared=True)
    least_probability: float = parameter(
        0.0, "Leave pixels unclassified whose chance of being right is lower.", 0, 1, shared=True
    )
    majority: int = parameter(
        1,
        "Give each pixel the commonest class in a square of this side; 1 is off.",
        1,
        15,
        odd=True,
        shared=True,
    )
    sieve: int = parameter(
        1, "Merge patches of fewer pixels into their largest neighbour; 1 is off.", 1, 100_000, shared=True
    )
    keep_painted: bool = parameter(False, "Give every training pixel its own class in the map.", shared=True)

    max_angle: float = parameter(
        180.0,
        "Leave pixels unclassified that are more degrees from every spectrum of their class.",
        0,
        180,
        shared=True,
    )


@dataclass(frozen=True, eq=False)
class Evidence:
    """The training pixels behind one pixel's class.

    Attributes
    ----------
    members : ndarray of int, of shape (members,)
        Their positions among the model's training pixels.
    weights : ndarray of shape (members,)
        The weight of each.
    meaning : str
        A phrase that tells the user what the weights are.
    reconstruction : ndarray of shape (used bands,) or None
        The spectrum that the method compared the pixel with. None stands for the weighted mean of the members
        that have positive weights.
    """

    members: np.ndarray
    weights: np.ndarray
    meaning: str
    reconstruction: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class LeftOut:
    """What a model makes of some training pixels when it has not seen their regions."""

    members: np.ndarray
    """Their positions among the training pixels."""
    residuals: np.ndarray
    """Their residuals, of shape (member, class)."""
    weights: np.ndarray
    """How much each counts. They sum to about 1 in each region."""


class Classifier(ABC):
    """A fitted classifier: a frozen dataclass of arrays, numbers, text and other such dataclasses.

    That is what lets a model be saved without pickle.
    """

    def tile_side(self, size: Size) -> int:
        """Return the side of the tiles to map, in pixels.

        A tile should take a fraction of a second, because a cancelled one runs to its end.
        """
        return 48

    @abstractmethod
    def residuals(self, scene: Scene, window: Window) -> np.ndarray:
        """Return how badly each class explains each pixel, in shape (row, column, class).

        Residuals are 0 or more, and NaN without data.
        """

    @abstractmethod
    def evidence(self, scene: Scene, pixel: Window, winner: int) -> Evidence:
        """Return the training pixels behind one valid pixel, which took the class at position `winner`."""

    def preview(self, scene: Scene, window: Window, step: int) -> np.ndarray:
        """Return the residuals of every `step`-th row and column. They may be rough, but must be quick."""
        thinned = thinned_cube(scene, window, step)
        return self.residuals(Scene(thinned, scene.bands), Window.whole(thinned.size))

    def left_out(self) -> LeftOut | None:
        """Return the residuals of left-out regions, if the method finds them while it fits.

        The other methods return None, and need a cross-validation.
        """
        return None

    def learned(self) -> dict[str, list[float]]:
        """Return the series that show how training went, by name. Most methods have none."""
        return {}


class PixelwiseClassifier(Classifier):
    """The base of a fitted classifier that looks at each pixel alone.

    A subclass is a frozen dataclass of arrays, numbers and text, so that it can be saved without pickle. It
    defines these two methods.

    Attributes
    ----------
    pixel_residuals : method
        Takes spectra of shape (pixels, used bands), and returns residuals of shape (pixels, classes). They
        are 0 or more, and the class with the smallest one wins.
    pixel_evidence : method
        Takes one spectrum of shape (1, used bands) and the position of its class, and returns its `Evidence`.
    """

    @abstractmethod
    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        """Turn spectra of shape (pixel, band) into residuals of shape (pixel, class)."""

    @abstractmethod
    def pixel_evidence(self, spectrum: np.ndarray, winner: int) -> Evidence:
        """Return the evidence for a spectrum of shape (1, band), whose class is at position `winner`."""

    def residuals(self, scene: Scene, window: Window) -> np.ndarray:
        tile = scene.read(window)
        return scatter(self.pixel_residuals(tile.values[tile.valid]), tile.valid)

    def evidence(self, scene: Scene, pixel: Window, winner: int) -> Evidence:
        return self.pixel_evidence(scene.read(pixel).values[0], winner)


def side_for(operations: float) -> int:
    """Return the tile side for a method that takes about so many arithmetic operations a pixel."""
    # A tile gets about 3e9 operations, a budget chosen by hand. Its side is a multiple of 4.
    return int(np.clip(np.sqrt(3e9 / operations) // 4 * 4, 4, 48))


def scatter(found: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Lay the residuals of the valid pixels, (pixel, class), out as an image."""
    residuals = np.full((*valid.shape, found.shape[1]), np.nan)
    residuals[valid] = found
    return residuals


def distances_to_ideal(scores: np.ndarray) -> np.ndarray:
    """Return the distance from each pixel's scores to each class's ideal ones, in shape (pixel, class).

    The ideal scores are 1 for that class and 0 for the others.
    """
    # The squared distance to class k is |scores|^2 + 1 - 2 scores[k]. It is worked out in place.
    squared = scores.astype(np.float64)
    totals = np.einsum("ij,ij->i", squared, squared)[:, None] + 1
    squared *= -2
    squared += totals
    return np.sqrt(np.maximum(squared, 0, out=squared), out=squared)


def strongest(contributions: np.ndarray, meaning: str, most: int = 12) -> Evidence:
    """Return the largest positive contributions as evidence, given one for each training pixel."""
    members = np.argsort(-contributions, kind="stable")[:most]
    members = members[contributions[members] > 0]
    return Evidence(members, contributions[members], meaning)


def without_members(reconstruction: np.ndarray, meaning: str) -> Evidence:
    """Return the evidence of a method that cannot point to single training pixels."""
    return Evidence(np.empty(0, int), np.empty(0), meaning, reconstruction)
