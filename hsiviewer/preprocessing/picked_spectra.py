"""Spectra that the user has picked, as endmembers or for a collection."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Bands, Colour, LabelClass, Scene, Spectra
from hsiviewer.core.labels import material_colour
from hsiviewer.core.notes import Note
from hsiviewer.core.quantity import Quantity
from hsiviewer.preprocessing.libraries import joint_quantity, onto_bands

LOCATION = "endmembers.csv"
"""What messages call them, and the name that their export suggests."""


@dataclass(frozen=True, eq=False)
class PickedSpectrum:
    name: str
    colour: Colour
    values: np.ndarray
    bands: Bands
    place: tuple[int, int, int] | None = None
    """The id of the cube that it was picked in, and its row and column."""
    quantity: Quantity = ""


def picked_from(
    spectra: Spectra,
    others: Sequence[PickedSpectrum],
    colours: Sequence[Colour] = (),
    places: Sequence[tuple[int, int, int]] = (),
) -> tuple[PickedSpectrum, ...]:
    """Make a picked spectrum of each of the spectra. Without `colours`, they get ones that `others` lack."""
    used = {member.colour for member in others}
    free = (colour for colour in map(material_colour, itertools.count(1)) if colour not in used)
    return tuple(
        PickedSpectrum(
            name,
            colours[i] if colours else next(free),
            spectra.values[i],
            spectra.bands,
            places[i] if places else None,
            spectra.quantity,
        )
        for i, name in enumerate(spectra.names)
    )


def spectra_on(members: Sequence[PickedSpectrum], scene: Scene) -> Spectra:
    """Put picked spectra, which may come from different sources, on the scene's bands."""
    bands = scene.cube.bands
    notes = list[Note]()
    values = np.empty((len(members), len(bands)))
    for source in {member.bands for member in members}:
        rows = [index for index, member in enumerate(members) if member.bands is source]
        own = np.array([members[index].values for index in rows])
        values[rows] = onto_bands(own, source, bands, scene.bands, "the endmembers", notes)
    quantity = joint_quantity([member.quantity for member in members], scene.cube)
    names = tuple(member.name for member in members)
    return Spectra(values, names, bands, LOCATION, notes=tuple(dict.fromkeys(notes)), quantity=quantity)


def classes_of(members: Sequence[PickedSpectrum]) -> tuple[LabelClass, ...]:
    return tuple(LabelClass(number, member.name, member.colour) for number, member in enumerate(members, 1))
