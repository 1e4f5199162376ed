import pytest

from hsiviewer.core import LabelClass
from hsiviewer.core.class_matching import class_key, follow_classes, match_classes, match_names


def classes(*names, numbers=None):
    """None stands for a class without a name."""
    return tuple(
        LabelClass(number, name, (number, 0, 0)) if name else LabelClass.numbered(number)
        for number, name in zip(numbers or range(1, len(names) + 1), names, strict=True)
    )


def kinds(notes):
    return [(note.code, note.severity) for note in notes]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Bare soil", " bare  SOIL"),
        ("Bare soil", "BareSoil"),
        ("Straße", "STRASSE"),
        ("Bö", "Bo\u0308"),
        ("Class 3", "3.0"),
    ],
)
def test_spellings_of_one_name(one, other):
    assert class_key(one) == class_key(other)


@pytest.mark.parametrize(("one", "other"), [("Plot 1 1", "Plot 11"), ("C3", "C-3"), ("Class 3", "Class 30")])
def test_different_names(one, other):
    assert class_key(one) != class_key(other)


def test_names_decide_and_other_names_become_new_classes():
    match = match_classes(classes("water", "FOREST"), classes("Forest", "Soil"), "a file")
    assert match.numbers == {1: 3, 2: 1}
    assert [entry.name for entry in match.classes] == ["Forest", "Soil", "water"]


@pytest.mark.parametrize(
    ("own", "known", "severity"),
    [
        ((None, None), (None, None), "remark"),
        ((None, None), ("a", "b"), "warning"),
        (("a", "b"), (None, None), "warning"),
    ],
)
def test_matching_by_number_is_said(own, known, severity):
    match = match_classes(classes(*own), classes(*known), "a file")
    assert match.numbers == {1: 1, 2: 2}
    assert kinds(match.notes) == [("classes-matched-by-number", severity)]


def test_a_class_without_a_name_takes_the_one_that_it_is_matched_to():
    assert match_classes(classes("a", "b"), classes(None, "b"), "a file").classes[0].name == "a"


def test_a_number_does_not_take_a_class_that_a_name_has_taken():
    assert match_classes(classes(None, "a"), classes("a", "b"), "a file").numbers == {1: 3, 2: 1}


def test_of_two_classes_with_one_name_the_number_decides():
    assert match_classes(classes("a", numbers=[2]), classes("a", "a"), "a file").numbers == {2: 2}


def test_a_text_is_a_name_before_it_is_a_number():
    match = match_names(["1", "3", "Oak", "7", "oak "], classes("3", "1", "2"), "a table")
    assert match.numbers == [2, 1, 8, 7, 8]
    assert kinds(match.notes) == [("class-name-or-number", "warning")]


def test_a_new_class_of_a_removed_ones_number_is_another_class():
    earlier, later = (LabelClass.numbered(2).with_new_identity() for _ in range(2))
    assert follow_classes([earlier], [later]).numbers == {2: 3}


def test_a_new_class_of_a_removed_ones_name_is_its_successor():
    earlier = classes("Water", numbers=[2])[0].with_new_identity()
    later = classes("water", numbers=[5])[0].with_new_identity()
    assert follow_classes([earlier], [later]).numbers == {2: 5}
