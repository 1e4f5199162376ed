"""The library spectra that teach a project's classes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hsiviewer.core import LabelClass, Spectra
from hsiviewer.core.class_matching import class_key, match_names, successor
from hsiviewer.tasks.task import CubeFacts, ProjectInput


@dataclass(frozen=True, eq=False)
class TrainingSpectra:
    """A library's spectra, each tied to a class, so that they follow it when it is renamed or merged."""

    spectra: Spectra
    classes: tuple[LabelClass, ...]
    """Each spectrum's class, as it was when the library was added."""

    @classmethod
    def of(cls, spectra: Spectra, known: Sequence[LabelClass]) -> "TrainingSpectra":
        """Tie each spectrum to the known class that has its name. Other names get identities of their own."""
        match = match_names(spectra.names, known, spectra.name)
        classes = {
            entry.number: entry if entry.identity else entry.with_new_identity() for entry in match.classes
        }
        return cls(spectra, tuple(classes[number] for number in match.numbers))

    @property
    def distinct_classes(self) -> list[LabelClass]:
        return list({entry.identity: entry for entry in self.classes}.values())

    def teaching(self, classes: Sequence[LabelClass]) -> Spectra | None:
        """Return the spectra that teach any of these classes, each named after its class."""
        names = {}
        for entry in self.distinct_classes:
            if found := successor(entry, classes):
                # Where two classes have one name, only the number tells which is meant.
                is_unique = sum(class_key(other.name) == class_key(found.name) for other in classes) == 1
                names[entry.identity] = found.name if is_unique else str(found.number)
        kept = [index for index, entry in enumerate(self.classes) if entry.identity in names]
        if not kept:
            return None
        return replace(
            self.spectra.pick(kept), names=tuple(names[self.classes[index].identity] for index in kept)
        )


def _from_version_1(spectra: Spectra | None, cubes: Sequence[CubeFacts]) -> TrainingSpectra | None:
    """Convert the spectra of a version 1 project, which taught the classes of their names on any cube."""
    if spectra is None:
        return None
    # With the number 0 a class counts as named, so that a "Class 3" finds its namesake too.
    classes = {name: LabelClass(0, name, (0, 0, 0), identity=f"spectra:{name}") for name in spectra.names}
    return TrainingSpectra(spectra, tuple(classes[name] for name in spectra.names))


LIBRARY = ProjectInput[TrainingSpectra | None](
    "training_spectra",
    "training spectra",
    None,
    work=lambda library: (library,),
    classes=lambda library: library.distinct_classes if library else (),
    from_version_1=_from_version_1,
)
