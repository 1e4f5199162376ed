"""Features of every pixel, which are computed block by block, once, and kept compactly."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Scene, Window
from hsiviewer.core.cache import Releasable
from hsiviewer.core.scene import Tile
from hsiviewer.learning.adaptation import Adapted, before_adaptation
from hsiviewer.learning.disk_cache import DiskCache
from hsiviewer.solvers.pixel_passes import to_int16
from hsiviewer.version import VERSION

# Features have a total variance of about 1. As int16 they reach to 16, in steps far below their noise.
_STEPS_IN_A_UNIT = 2048
_NO_DATA = -(2**15)
_STRIP_PIXELS = 6000
_MOST_MEMORY_BYTES = 256 * 2**20
_MEMORY_SHARE = 1 / 32
# The features of a smaller cube are computed again in less than a second.
FEWEST_PIXELS_ON_DISK = 200_000


def _memory_bytes() -> float:
    """Return the memory allowed for one kind of features of one cube. The rest are read from disk."""
    with suppress(AttributeError, ValueError, OSError):
        return min(
            _MEMORY_SHARE * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), _MOST_MEMORY_BYTES
        )
    return _MOST_MEMORY_BYTES


def _packed(tile: Tile) -> np.ndarray:
    """Round a tile to int16, padded to an even number of features. The first feature marks invalid pixels."""
    values = np.pad(tile.values, ((0, 0), (0, 0), (0, 1))) if tile.values.shape[2] % 2 else tile.values
    packed = np.empty(values.shape, np.int16)
    to_int16(values.reshape(-1), np.float32(_STEPS_IN_A_UNIT), packed.reshape(-1))
    packed[~tile.valid, 0] = _NO_DATA
    return packed


def space_fingerprint(space: Any) -> bytes:
    """Digest every field of a feature space, which is a dataclass of numbers, arrays and further spaces."""
    digest = hashlib.blake2b()
    for field in fields(space):
        value = getattr(space, field.name)
        if is_dataclass(value):
            digest.update(space_fingerprint(value))
        else:
            # One type for all, since a number may come back from a model's file as another.
            array = np.asarray(value, np.float64)
            digest.update(repr(array.shape).encode() + array.tobytes())
    return digest.digest()


def _digest(cube: Cube, key: bytes) -> str | None:
    """Digest all that the features depend on, or return None unless the cube's files vouch for its values."""
    given = before_adaptation(cube)
    opened = given.as_opened
    if not (given.recipe and opened and opened.states) or given.changed_files():
        return None
    parts = [key, repr((VERSION, str(given.recipe), opened.key, given.fingerprint())).encode()]
    if isinstance(cube.source, Adapted):
        parts += [cube.source.matrix.tobytes(), cube.source.offset.tobytes()]
    return hashlib.blake2b(b"".join(parts), digest_size=16).hexdigest()


class _Store:
    """Keeps one kind of features of one cube, in memory while there is room, and on disk.

    The first blocks stay in memory. Dropping the oldest would drop each just before a run needs it.
    """

    def __init__(self, cube: Cube, key: bytes, width: int) -> None:
        self.key = key
        self._width = width + width % 2
        pixels = cube.size[0] * cube.size[1]
        digest = _digest(cube, key) if pixels >= FEWEST_PIXELS_ON_DISK else None
        self._disk = DiskCache(digest, 2 * self._width * pixels)
        self._is_lasting = digest is not None
        self._memory: dict[Window, np.ndarray] = {}
        self._room = _memory_bytes()
        self._block_locks: dict[Window, threading.Lock] = {}

    def release(self) -> None:
        self._memory = {}
        self._room = _memory_bytes()

    def peek(self, block: Window, verify: bool = False) -> np.ndarray | None:
        """Return a block's features if they are stored. With `verify`, a file's checksum is verified."""
        found = self._memory.get(block)
        if found is None:
            found = self._disk.read(f"{block.top}-{block.left}", (*block.size, self._width), verify)
        return found

    def get(self, block: Window, compute: Callable[[], np.ndarray]) -> np.ndarray:
        """Return a block's features, which are computed and stored if need be."""
        with self._block_locks.setdefault(block, threading.Lock()):
            found = self.peek(block, verify=True)
            if found is not None:
                return found
            found = compute()
            fits = found.nbytes <= self._room
            if fits:
                self._memory[block] = found
                self._room -= found.nbytes
            if self._is_lasting or not fits:
                self._disk.write(f"{block.top}-{block.left}", found)
            return found


class _Stores(Releasable):
    """A cube's store of each kind. A model with other features replaces the last one's."""

    def __init__(self) -> None:
        self.are_kept = False
        """Whether the features are stored at all, in memory and on disk."""
        self._by_kind: dict[str, _Store] = {}
        self._lock = threading.Lock()

    def of(self, cube: Cube, kind: str, key: bytes, width: int) -> _Store:
        with self._lock:
            if kind not in self._by_kind or self._by_kind[kind].key != key:
                self._by_kind[kind] = _Store(cube, key, width)
            return self._by_kind[kind]

    def release(self) -> None:
        for store in list(self._by_kind.values()):
            store.release()


def _stores_of(cube: Cube) -> _Stores:
    return cube.cache.get(_Stores, _Stores)


def keep_features(cube: Cube) -> None:
    """Have a cube's features stored, as further strokes or clicks may follow.

    Other cubes keep only their last few blocks.
    """
    _stores_of(cube).are_kept = True


def blocks_of(scene: Scene, side: int) -> list[Window]:
    return scene.cube.cache.get(("blocks", side), lambda: list(Window.whole(scene.size).tiles(side)))


@dataclass(frozen=True, eq=False)
class BlockFeatures:
    """The features of a scene, which are computed on demand in blocks of at most `side` pixels a side.

    The grid is fixed, and the rounding is the same in memory and on disk, so a map depends on neither.
    """

    scene: Scene
    kind: str
    fingerprint: bytes
    """The fingerprint of the feature space."""
    side: int
    width: int
    """The number of features."""
    compute: Callable[[Window], Tile]
    rounded: bool = True
    """Whether the features are rounded to int16. Older models were fitted on features that were not."""

    @property
    def blocks(self) -> list[Window]:
        return blocks_of(self.scene, self.side)

    def numbers_at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return for each pixel the position of its block among the `blocks`."""
        row_borders, column_borders = self._borders
        block_rows = np.searchsorted(row_borders, rows, "right") - 1
        block_columns = np.searchsorted(column_borders, columns, "right") - 1
        return block_rows * (len(column_borders) - 1) + block_columns

    @property
    def _borders(self) -> tuple[list[int], list[int]]:
        return self.scene.cube.cache.get(
            ("borders", self.side), lambda: Window.whole(self.scene.size).borders(self.side)
        )

    def _touching(self, window: Window) -> list[Window]:
        corners = self.numbers_at(
            np.array([window.top, window.bottom - 1]), np.array([window.left, window.right - 1])
        )
        return [block for block in self.blocks[corners[0] : corners[1] + 1] if block.overlap(window).area]

    @cached_property
    def _store(self) -> _Store | None:
        cube = self.scene.cube
        stores = _stores_of(cube)
        if not (self.rounded and stores.are_kept):
            return None
        return stores.of(cube, self.kind, self.fingerprint + self.scene.key, self.width)

    def _unpacked(self, packed: np.ndarray) -> Tile:
        values = np.multiply(packed[..., : self.width], np.float32(1 / _STEPS_IN_A_UNIT), dtype=np.float32)
        return Tile(values, packed[..., 0] != _NO_DATA)

    def _getter(self, block: Window) -> Callable[[Any], Tile]:
        """Return a function from an index of the block's rows and columns to those pixels' features."""
        key = (self.kind, self.fingerprint, self.scene.key, block)
        cache = self.scene.cube.cache
        if not self.rounded:
            tile = cache.get(key, lambda: self.compute(block))
            return lambda index: Tile(tile.values[index], tile.valid[index[:2]])

        def compute() -> np.ndarray:
            return _packed(self.compute(block))

        packed = self._store.get(block, compute) if self._store else cache.get(key, compute)
        return lambda index: self._unpacked(packed[index])

    def take(self, block: Window, index: Any = np.s_[:, :]) -> Tile:
        """Return the features of one of the `blocks`, or of the pixels in it that `index` picks."""
        return self._getter(block)(index)

    def strips(self, window: Window) -> Iterator[tuple[Window, Tile]]:
        """Yield the window in strips that fit the processor's cache, each placed from the window's corner."""
        for block in self._touching(window):
            part = block.overlap(window)
            get = self._getter(block)
            for strip in part.strips(max(_STRIP_PIXELS // part.size[1], 1)):
                yield strip.within(window), get(strip.within(block).slices)

    def valid(self, block: Window) -> np.ndarray:
        return self.take(block, np.s_[:, :, :1]).valid

    def read(self, window: Window) -> Tile:
        tile = Tile(np.empty((*window.size, self.width), np.float32), np.empty(window.size, bool))
        for strip, own in self.strips(window):
            tile.values[strip.slices] = own.values
            tile.valid[strip.slices] = own.valid
        return tile

    def read_stored_features(self, window: Window, step: int) -> tuple[Tile, np.ndarray]:
        """Return the stored features of every `step`-th row and column, and a mask of those still missing.

        Nothing is computed.
        """
        shape = tuple(-(-length // step) for length in window.size)
        packed = np.zeros((*shape, self.width + self.width % 2), np.int16)
        missing = np.ones(shape, bool)
        packed[:, :, 0] = _NO_DATA
        for block in self._touching(window):
            part = block.overlap(window).within(window)
            found = self._store.peek(block) if self._store else None
            if found is not None:
                top, left, bottom, right = (
                    -(-edge // step) for edge in (part.top, part.left, part.bottom, part.right)
                )
                first_row = window.top + top * step - block.top
                first_column = window.left + left * step - block.left
                sampled = found[first_row::step, first_column::step]
                packed[top:bottom, left:right] = sampled[: bottom - top, : right - left]
                missing[top:bottom, left:right] = False
        return self._unpacked(packed), missing
