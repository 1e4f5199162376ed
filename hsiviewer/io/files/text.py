"""Decoding text files, and numbers as people and instruments write them."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import DataError

LARGEST_BYTES = 256 * 2**20
# A code page is guessed from this much of a file's start.
_JUDGED_BYTES = 2**20
_COMMA_DECIMAL = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")


def _is_russian(text: str) -> bool:
    """Return whether every run of letters beyond ASCII is a Cyrillic word with plausible capitals."""
    words = re.findall(r"[^\x00-\x7f\xa0°µ№«»–—]+", text)
    return all(
        re.fullmatch(r"[\u0400-\u042f\u0490]?[\u0430-\u045f\u0491]*|[\u0410-\u042f]+", word) for word in words
    )


def _likely_code_page(data: bytes) -> str:
    """Guess the legacy code page of text that is not Unicode.

    Western words have accented letters here and there. In other scripts, whole words are beyond ASCII.
    """
    runs = re.findall(rb"[\x80-\xff]+", data[:_JUDGED_BYTES])
    has_kana_or_kanji = re.search(rb"(?:[\x82\x83\x88-\x9f][\x40-\xfc]){2}", data[:_JUDGED_BYTES])
    if max(map(len, runs), default=0) < 3 and not has_kana_or_kanji:
        return "cp1252"
    foreign = b" ".join(runs)
    as_russian = foreign.decode("cp1251", "replace")
    if _is_russian(as_russian) and not as_russian.isupper():
        return "cp1251"
    # Korean takes only the first rows of the table that Chinese fills, so a few letters tell them apart.
    if re.fullmatch(rb"(?:[\xb0-\xc8][\xa1-\xfe] ?){4,}", foreign):
        return "euc_kr"
    for name in ("gb2312", "cp932", "gbk"):
        with suppress(UnicodeDecodeError):
            data.decode(name)
            return name
    return "cp1251" if _is_russian(as_russian) else "cp1252"


def encoding_notes(path: Path, names: Iterable[str]) -> list[Note]:
    """Return a warning if some names that were read from the file rest on a guess of its encoding."""
    doubtful = [name for name in names if not name.isascii()]
    data = path.read_bytes()
    if not doubtful or _unicode_encoding(data):
        return []
    return [
        warning(
            "encoding-guessed",
            f"{path.name} is not in UTF-8, and was read as {_fallback_encoding(data)}, which gives "
            f"'{doubtful[0][:40]}'.",
            "If that is garbled, save the file as UTF-8.",
        )
    ]


def _fallback_encoding(data: bytes) -> str:
    """Return the encoding that an XML declaration names, or else the likeliest code page."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data)
    if declared is None:
        return _likely_code_page(data)
    name = declared[1].decode()
    try:
        # One that reads the declaration itself differently cannot be right.
        return name if b"<?xml".decode(name) == "<?xml" else "cp1252"
    except (LookupError, UnicodeError):
        return "cp1252"


def _unicode_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding that a byte-order mark or the bytes themselves show, if any."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(data) > 3 and (data[1] == data[3] == 0 or data[0] == data[2] == 0):
        return "utf-16-le" if data[0] else "utf-16-be"
    try:
        data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return None
    return "utf-8-sig"


def decode(data: bytes) -> str:
    """Decode as Unicode, or else as XML declares, or else in the likeliest code page.

    Line ends become `\\n`.
    """
    text = data.decode(_unicode_encoding(data) or _fallback_encoding(data), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    if path.stat().st_size > LARGEST_BYTES:
        raise DataError(f"{path} is larger than {LARGEST_BYTES >> 20} MB, the limit for text.")
    return decode(path.read_bytes())


def number(text: str) -> float:
    """Parse one number that has a decimal point or a decimal comma, or raise ValueError."""
    return float(text.strip().replace(",", "."))


def numbers(text: str, expected: int) -> list[float]:
    """Parse a list of numbers. The `expected` count settles whether commas separate them or mark decimals."""
    words = [word.strip(",") for word in re.split(r"[\s;]+", text) if word.strip(",")]
    commas_inside = [word for word in words if "," in word]
    if len(words) == expected and all(_COMMA_DECIMAL.fullmatch(word) for word in commas_inside):
        return [number(word) for word in words]
    return [float(part) for word in words for part in word.split(",") if part]
