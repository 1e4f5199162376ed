from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
from pyogrio import raw

from hsiviewer import DataError, open_labels
from tests.io.test_class_zero import write_labels

VALUES = np.array([[1, 1, 3], [7, 3, 0]], np.uint8)
INTEGER, REAL, TEXT = range(3)


@pytest.fixture
def raster(tmp_path):
    return write_labels(tmp_path / "cover.tif", VALUES, nodata=0)


def attach(raster, content):
    band = f'<PAMRasterBand band="1">{content}</PAMRasterBand>'
    Path(f"{raster}.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>", "utf-8")


def table(fields, rows, binning=""):
    definitions = "".join(
        f'<FieldDefn index="{index}"><Name>{name}</Name><Type>{kind}</Type><Usage>{usage}</Usage></FieldDefn>'
        for index, (name, kind, usage) in enumerate(fields)
    )
    lines = "".join(
        f'<Row index="{index}">{"".join(f"<F>{cell}</F>" for cell in row)}</Row>'
        for index, row in enumerate(rows)
    )
    return f"<GDALRasterAttributeTable {binning}>{definitions}{lines}</GDALRasterAttributeTable>"


def names(path):
    return {entry.number: entry.name for entry in open_labels(path).classes}


def test_rows_in_the_order_of_the_values(raster):
    attach(
        raster, table([("Land Cover", TEXT, 0)], [["Forêt"], ["Soil"], ["Water"]], 'Row0Min="1" BinSize="1"')
    )
    assert names(raster) == {1: "Forêt", 3: "Water", 7: "Class 7"}


def test_columns_that_are_marked_for_their_use(raster):
    fields = [("Class group", TEXT, 0), ("Code", INTEGER, 5), ("Art", TEXT, 2)]
    fields += [("Rot", INTEGER, 6), ("Gruen", INTEGER, 7), ("Blau", INTEGER, 8)]
    attach(raster, table(fields, [["Wet", 7, "Reed", 10, 200, 30], ["Dry", 1, "Sand", 250, 240, 0]]))
    found = {entry.name: (entry.number, entry.colour) for entry in open_labels(raster).classes}
    assert found["Reed"] == (7, (10, 200, 30))
    assert found["Sand"] == (1, (250, 240, 0))


def test_a_table_inside_an_erdas_file_with_colours_as_fractions(raster, tmp_path):
    fields = [("Class_Names", TEXT, 2), ("Red", REAL, 0), ("Green", REAL, 0), ("Blue", REAL, 0)]
    attach(raster, table(fields, [["", 0, 0, 0], ["Oak", 0.2, 1, 0]], 'Row0Min="0" BinSize="1"'))
    rasterio.shutil.copy(raster, tmp_path / "erdas.img", driver="HFA")
    oak = open_labels(tmp_path / "erdas.img").classes[0]
    assert oak.name == "Oak"
    assert oak.colour == pytest.approx((51, 255, 0), abs=1)


def test_category_names(raster):
    attach(raster, "<CategoryNames><Category/><Category>Oak</Category></CategoryNames>")
    assert names(raster) == {1: "Oak", 3: "Class 3", 7: "Class 7"}


def test_the_table_of_arcgis(raster):
    columns = {"Value": [3, 7], "Count": [2.0, 1.0], "Class_name": np.array(["Pine", "Bog"], object)}
    cells = [np.asarray(each) for each in columns.values()]
    raw.write(f"{raster}.vat.dbf", None, cells, list(columns), driver="ESRI Shapefile")
    assert names(raster) == {1: "Class 1", 3: "Pine", 7: "Bog"}


def test_a_table_that_is_something_else_is_refused(raster):
    Path(f"{raster}.vat.dbf").write_text('{"type": "FeatureCollection", "features": []}')
    with pytest.raises(DataError, match="not a dBASE table"):
        open_labels(raster)
