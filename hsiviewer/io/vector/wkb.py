"""Well-known binary, in which pyogrio takes and gives geometries of two dimensions."""

import io
import struct
from collections.abc import Iterator

import numpy as np

# These are the codes that well-known binary has for the types of geometry.
_POINT = 1
_LINE = 2
_POLYGON = 3
_MULTIPOLYGON = 6
_COLLECTION = 7


def _read(stream: io.BytesIO) -> Iterator[tuple[str, list[np.ndarray]]]:
    """Read one geometry from the stream, and yield the kind and the parts of each of its shapes."""
    order = "<" if stream.read(1) == b"\x01" else ">"

    def whole() -> int:
        return struct.unpack(order + "I", stream.read(4))[0]

    def points(count: int) -> np.ndarray:
        return np.frombuffer(stream.read(16 * count), order + "f8").reshape(count, 2)

    kind = whole()
    if kind == _POINT:
        yield "MultiPoint", [points(1)]
    elif kind == _LINE:
        yield "LineString", [points(whole())]
    elif kind == _POLYGON:
        yield "Polygon", [points(whole()) for _ in range(whole())]
    elif _POLYGON < kind <= _COLLECTION:
        for _ in range(whole()):
            yield from _read(stream)
    else:
        raise ValueError(f"geometries of type {kind} are not points, lines or polygons")


def decode(geometry: bytes) -> list[tuple[str, list[np.ndarray]]]:
    """Return the kind and the parts of each shape that is not empty."""
    shapes = _read(io.BytesIO(geometry))
    return [(kind, parts) for kind, parts in shapes if parts and not np.isnan(parts[0]).all()]


def point(x: float, y: float) -> bytes:
    return struct.pack("<BIdd", 1, _POINT, x, y)


def polygon(rings: list[np.ndarray]) -> bytes:
    listed = (struct.pack("<I", len(ring)) + ring.astype("<f8").tobytes() for ring in rings)
    return struct.pack("<BII", 1, _POLYGON, len(rings)) + b"".join(listed)


def multipolygon(polygons: list[list[np.ndarray]]) -> bytes:
    return struct.pack("<BII", 1, _MULTIPOLYGON, len(polygons)) + b"".join(map(polygon, polygons))
