import numpy as np

from hsiviewer import open_cube
from hsiviewer.core import Cache
from hsiviewer.core.cube import IDLE_CACHE_BYTES


def test_trimming_releases_a_cached_cube():
    """Measurements keep their recovered cube in their cache, and that cube has a cache of its own."""
    cache = Cache(2**20)
    cube = cache.get("recovered", lambda: open_cube(np.ones((3, 4, 5))))
    cube.cache.get("large", lambda: np.zeros(IDLE_CACHE_BYTES + 1, np.uint8))
    cache.trim(2**20)
    assert cube.cache.peek("large") is None
