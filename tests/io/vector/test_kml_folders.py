import pytest

from hsiviewer.io.vector.regions import read_outlines


def folder(name, content="<Placemark><Point><coordinates>13.4,52.5</coordinates></Point></Placemark>"):
    return f"<Folder><name>{name}</name>{content}</Folder>"


@pytest.mark.parametrize(
    ("again", "expected"), [("water", "water"), (" Water", "water"), ("water (#2)", "water (#2)")]
)
def test_folders_of_one_name_are_one_class(tmp_path, again, expected):
    sites = folder("north", folder("water") + folder("crop")) + folder(
        "south", folder(again) + folder("crop")
    )
    (tmp_path / "sites.kml").write_text(f"<kml><Document>{sites}</Document></kml>")
    regions = read_outlines(tmp_path / "sites.kml").regions
    assert [region.name for region in regions] == ["water", "crop", expected, "crop"]
