"""Decoding text files, and numbers as people and instruments write them."""

import codecs
import re
from pathlib import Path

from hsiviewer.errors import DataError

LARGEST_BYTES = 256 * 2**20
_COMMA_DECIMAL = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")


def _fallback(data: bytes) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data)
    name = declared[1].decode() if declared else "cp1252"
    try:
        # One that reads the declaration itself differently cannot be right.
        return name if b"<?xml".decode(name) == "<?xml" else "cp1252"
    except (LookupError, UnicodeError):
        return "cp1252"


def decode(data: bytes) -> str:
    """Follow a byte-order mark; else try UTF-8, then what XML declares, then Windows' Latin-1.

    Line ends become `\\n`.
    """
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif len(data) > 3 and (data[1] == data[3] == 0 or data[0] == data[2] == 0):
        text = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode(_fallback(data), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    if path.stat().st_size > LARGEST_BYTES:
        raise DataError(f"{path} is larger than {LARGEST_BYTES >> 20} MB, the limit for text.")
    return decode(path.read_bytes())


def number(text: str) -> float:
    """One number, with a decimal point or a decimal comma. Raises ValueError."""
    return float(text.strip().replace(",", "."))


def numbers(text: str, expected: int) -> list[float]:
    """A list of numbers. `expected` settles whether its commas separate them or are decimal marks."""
    words = [word.strip(",") for word in re.split(r"[\s;]+", text) if word.strip(",")]
    commas_inside = [word for word in words if "," in word]
    if len(words) == expected and all(_COMMA_DECIMAL.fullmatch(word) for word in commas_inside):
        return [number(word) for word in words]
    return [float(part) for word in words for part in word.split(",") if part]
