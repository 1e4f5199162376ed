"""A file that describes itself is not the binary of a header that shares its name."""

import numpy as np

from hsiviewer import open_cube
from tests.io.products import made
from tests.support import write_envi


def test_a_vrt_beside_a_header(tmp_path):
    write_envi(tmp_path, made.counts(), "bsq", binary="cube.img", header="cube.hdr")
    (tmp_path / "cube.vrt").write_text(
        '<VRTDataset rasterXSize="12" rasterYSize="6"><VRTRasterBand dataType="UInt16" band="1">'
        '<SimpleSource><SourceFilename relativeToVRT="1">cube.img</SourceFilename>'
        "<SourceBand>4</SourceBand></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    np.testing.assert_array_equal(open_cube(tmp_path / "cube.vrt").to_array(), made.counts()[:, :, 3:4])
