"""What was learned from boxes and from accepted and rejected hits, as plain arrays that can be stored."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from hsiviewer.core.notes import Note, warning
from hsiviewer.statistics.feature_spaces import FeatureSpace
from hsiviewer.tasks.detection.objects.evidence import Appearance
from hsiviewer.tasks.detection.objects.silhouette import Silhouette


@dataclass(frozen=True, eq=False)
class Example:
    """One object that was boxed, accepted or rejected: its shape, and what its pixels are like."""

    silhouette: Silhouette
    appearance: Appearance
    full_match: float
    """Its correlations are divided by this. For a box, it is the correlation at the box's own place."""
    wanted: bool
    """False for a counter-example."""


@dataclass(frozen=True, eq=False)
class ObjectModel:
    """The examples of a search for objects, stacked into arrays.

    Each array has a row for each example: first the boxes, then accepted hits, then rejected ones.
    """

    space: FeatureSpace
    boxes: int
    """How many of the examples are boxes."""
    padded_masks: np.ndarray
    mask_sizes: np.ndarray
    appearances: Appearance
    full_matches: np.ndarray
    wanted: np.ndarray
    note_lines: str

    @classmethod
    def of(
        cls, space: FeatureSpace, examples: Sequence[Example], boxes: int, notes: Sequence[Note]
    ) -> "ObjectModel":
        """Stack the examples, padding their masks to one size."""
        sizes = np.array([example.silhouette.mask.shape for example in examples])
        masks = np.zeros((len(examples), *sizes.max(axis=0)), bool)
        for mask, (rows, columns), example in zip(masks, sizes, examples, strict=True):
            mask[:rows, :columns] = example.silhouette.mask
        stacked = {
            field.name: np.array([getattr(example.appearance, field.name) for example in examples])
            for field in fields(Appearance)
        }
        full_matches = np.array([example.full_match for example in examples])
        wanted = np.array([example.wanted for example in examples])
        return cls(space, boxes, masks, sizes, Appearance(**stacked), full_matches, wanted, "\n".join(notes))

    @cached_property
    def examples(self) -> list[Example]:
        return [self._example(index) for index in range(len(self.wanted))]

    def _example(self, index: int) -> Example:
        rows, columns = self.mask_sizes[index]
        parts = {field.name: getattr(self.appearances, field.name)[index] for field in fields(Appearance)}
        silhouette = Silhouette(self.padded_masks[index, :rows, :columns])
        return Example(
            silhouette, Appearance(**parts), float(self.full_matches[index]), bool(self.wanted[index])
        )

    @property
    def masks(self) -> list[np.ndarray]:
        """The object's pixels in each box, as a bool array of the box's size."""
        return [example.silhouette.mask for example in self.examples[: self.boxes]]

    @property
    def notes(self) -> list[Note]:
        return [warning("box-doubtful", line) for line in self.note_lines.splitlines()]
