"""The text of an ENVI header."""

import re
from dataclasses import dataclass
from pathlib import Path

from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.raster.band_metadata import ignored_list_code

LARGEST_HEADER_BYTES = 16 * 2**20
# ENVI has no way to quote these, so names carry them percent-encoded.
_RESERVED = re.compile(r"[{},\r\n]|%(?=7B|7D|2C|0D|0A|25)")
_ENCODED = re.compile(r"%(7B|7D|2C|0D|0A|25)")


def escape(name: str) -> str:
    return _RESERVED.sub(lambda match: f"%{ord(match[0]):02X}", name)


def unescape(name: str) -> str:
    return _ENCODED.sub(lambda match: chr(int(match[1], 16)), name)


@dataclass(frozen=True)
class Header:
    """An ENVI header's fields, by their lower-case names and without their braces."""

    path: Path
    fields: dict[str, str]

    def get(self, name: str) -> str:
        return self.fields.get(name, "")

    @property
    def short_fields(self) -> tuple[tuple[str, str], ...]:
        """The fields that are short enough to show as a cube's metadata, without our own."""
        return tuple(
            (name, " ".join(value.split()))
            for name, value in self.fields.items()
            if 0 < len(value) <= 300 and not name.startswith("hsiviewer")
        )

    def number(self, name: str) -> float | None:
        """Return a field as a number, or None if it is absent."""
        if not self.get(name):
            return None
        try:
            return text.number(self.get(name))
        except ValueError:
            raise DataError(f"{self.path}: '{name}' must be a number, not '{self.get(name)[:40]}'.") from None

    def integer(self, name: str, low: int, default: int | None = None) -> int:
        """Return a field as a whole number of at least `low`. Without a default, it must be present."""
        value = self.number(name)
        if value is None:
            if default is None:
                raise DataError(f"{self.path} has no '{name}' line, which a header needs.")
            return default
        if not value.is_integer() or value < low:
            raise DataError(
                f"{self.path}: '{name}' must be a whole number of at least {low}, not {self.get(name)}."
            )
        return int(value)

    def numbers(self, name: str, expected: int, notes: list[Note]) -> list[float] | None:
        """Return a field as numbers, or None if it is absent or damaged. Damage adds a note."""
        try:
            return text.numbers(self.get(name), expected) or None
        except ValueError:
            finding = f"The '{name}' list has values that are not numbers, and was ignored."
            notes.append(warning(ignored_list_code(name), finding))
            return None

    def names(self, name: str) -> list[str]:
        """Return a field as a list of texts, split at its commas and unescaped."""
        listed = self.get(name).strip(", \t\n")
        return [unescape(" ".join(part.split("\n")).strip()) for part in listed.split(",")] if listed else []


def header_content(path: Path) -> str:
    if path.stat().st_size > LARGEST_HEADER_BYTES:
        raise DataError(f"{path} is larger than {LARGEST_HEADER_BYTES >> 20} MB, so it is no ENVI header.")
    return text.decode(path.read_bytes())


def read_header(path: Path) -> Header:
    return parse_header(header_content(path), path)


def parse_header(content: str, path: Path) -> Header:
    """Parse the text of an ENVI header. `path` names it in errors."""
    # This skips comments, and blank lines too, since the empty string is in every string.
    lines = iter([line for line in content.split("\n") if line.strip()[:1] not in ";"])
    if not next(lines, "").strip().upper().startswith("ENVI"):
        raise DataError(f"{path} is not an ENVI header: it does not begin with the word ENVI.")
    fields = {}
    for line in lines:
        key, equals, value = line.partition("=")
        if not equals:
            continue
        name = " ".join(key.lower().split())
        value = value.strip()
        if value.startswith("{"):
            parts = [value[1:]]
            while "}" not in parts[-1]:
                following = next(lines, None)
                if following is None:
                    raise DataError(f"{path} is cut short: the braces of '{name}' never close.")
                parts.append(following)
            value = "\n".join(parts).rpartition("}")[0]
        else:
            value = value.partition(";")[0]
        fields[name] = value.strip()
    return Header(path, fields)


def header_text(fields: dict[str, object]) -> str:
    """Format fields as a header. Lists go in braces, one item a line, as GDAL refuses very long lines."""
    lines = ["ENVI"]
    for name, value in fields.items():
        if isinstance(value, list):
            value = "{\n " + ",\n ".join(str(item) for item in value) + "}"
        lines.append(f"{name} = {value}")
    return "\n".join(lines) + "\n"
