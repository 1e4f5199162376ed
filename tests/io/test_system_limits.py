"""A limit of the system is worked around or named, and never blamed on a file."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hsiviewer import DataError
from hsiviewer.io.files.read_errors import read_errors
from tests.io.products import made

READ_UNDER_LIMIT = """
import resource, sys
import hsiviewer
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
print(hsiviewer.open_cube(sys.argv[1]).spectrum(4, 9).astype(int).tolist())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit.")
@pytest.mark.parametrize("ending", ["tif", "npy"])
def test_more_band_files_than_may_be_open(tmp_path, ending):
    values = made.counts(70)
    write = np.save if ending == "npy" else made.image
    for band in range(70):
        write(tmp_path / f"b{band}.{ending}", values[:, :, band])
    run = subprocess.run([sys.executable, "-c", READ_UNDER_LIMIT, tmp_path], capture_output=True, text=True)
    assert run.stdout.strip() == str(values[4, 9].tolist()), run.stderr


@pytest.mark.parametrize(
    ("error", "limit"),
    [
        (OSError(errno.EMFILE, "told otherwise"), "ulimit -n"),
        (RuntimeError(f"b7.tif: {os.strerror(errno.EMFILE)}"), "ulimit -n"),
        (OSError(errno.ENOMEM, "told otherwise"), "ulimit -v"),
    ],
)
def test_the_limit_is_named(error, limit):
    with pytest.raises(DataError, match=limit), read_errors(Path("b7.tif"), "GeoTIFF"):
        raise error
