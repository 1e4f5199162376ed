"""Arithmetic on bands. An expression is parsed here, and never given to Python."""

import re
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Cube, Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.method import alternatives
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.resampling import band_widths

PRESETS = {
    "ndvi": ("NDVI: green vegetation", "(w(860) - w(660)) / (w(860) + w(660))"),
    "ndwi": ("NDWI: open water", "(w(560) - w(860)) / (w(560) + w(860))"),
    "ndwi-leaf": ("NDWI: water in leaves", "(w(860) - w(1240)) / (w(860) + w(1240))"),
    "ndre": ("NDRE: red-edge index", "(w(790) - w(720)) / (w(790) + w(720))"),
    "red-edge": (
        "Red-edge position, in nm",
        "700 + 40 * ((w(670) + w(780)) / 2 - w(700)) / (w(740) - w(700))",
    ),
    "band-depth": ("Band depth at 2200 nm: clays", "depth(2120, 2200, 2250)"),
}
# On a multispectral sensor, these indices are defined with its main band in the near infrared.
_NIR_TERMS = {"ndvi": "w(860)", "ndwi": "w(860)", "ndre": "w(790)"}
_NIR_NM = 842.0
_NIR_RANGE_NM = (760.0, 900.0)
_MOST_MULTISPECTRAL_BANDS = 19
_MOST_CHARACTERS = 2000
_MOST_NESTING = 40
# A wavelength finds a band within this distance, or within half the band's width if that is more.
_REACH_NM = 25.0
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[a-z_]\w*|\*\*|[<>=!]=|\S", re.ASCII)
# These are the binary operators by precedence, from the loosest to the tightest.
_LEVELS: tuple[dict[str, Callable[..., Any]], ...] = (
    {"or": np.logical_or, "|": np.logical_or},
    {"and": np.logical_and, "&": np.logical_and},
    {
        "<": np.less,
        "<=": np.less_equal,
        ">": np.greater,
        ">=": np.greater_equal,
        "==": np.equal,
        "!=": np.not_equal,
    },
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, "/": np.divide},
)
_COMPARISONS = 2
_FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "abs": (1, np.abs), "sqrt": (1, np.sqrt), "log": (1, np.log), "log10": (1, np.log10), "exp": (1, np.exp),
    "min": (2, np.minimum), "max": (2, np.maximum), "where": (3, np.where),
}  # fmt: skip

Term = Callable[[dict[int, np.ndarray]], Any]
"""A parsed part of an expression. It computes its value from the planes of the used bands, by index."""


def _applied(function: Callable[..., Any], *terms: Term) -> Term:
    """Return a term that applies a function to other terms, and gives NaN where they are NaN."""

    def run(planes: dict[int, np.ndarray]) -> Any:
        values = [term(planes) for term in terms]
        # A comparison must not turn a missing value into a 0. A choice needs only its condition.
        needed = values[:1] if function is np.where else values
        return np.where(reduce(np.logical_or, map(np.isnan, needed)), np.nan, function(*values))

    return run


def _is_multispectral(bands: Bands) -> bool:
    """Return whether the bands are few and unevenly spaced. Even ones come from a coarse spectrometer."""
    if (
        bands.wavelengths_nm is None
        or not 2 < len(bands) <= _MOST_MULTISPECTRAL_BANDS
        or not bands.good.any()
    ):
        return False
    steps = np.diff(np.sort(bands.wavelengths_nm))
    return bool(np.ptp(steps) > np.median(steps) / 4)


def preset_formula(name: str, bands: Bands) -> str:
    """Return a preset's expression for these bands, such as NDVI with Sentinel-2's B8 and not its B8A."""
    formula = PRESETS[name][1]
    if not _is_multispectral(bands):
        return formula

    def nearest(wanted: float) -> float:
        return float(bands.axis[bands.nearest(wanted, np.flatnonzero(bands.good))])

    if name in _NIR_TERMS and _NIR_RANGE_NM[0] <= nearest(_NIR_NM) <= _NIR_RANGE_NM[1]:
        return formula.replace(_NIR_TERMS[name], f"w({nearest(_NIR_NM):.0f})")
    if name == "red-edge" and nearest(700) < nearest(740):
        # The position is interpolated between two bands, so it must start from where they truly lie.
        return formula.replace("700 + 40 *", f"{nearest(700):g} + {nearest(740) - nearest(700):.4g} *")
    return formula


class Expression:
    """A formula on the bands of a cube, parsed by recursive descent into nested functions."""

    def __init__(self, text: str, cube: Cube) -> None:
        """Parse a formula or the name of a preset, and check that the cube has its bands."""
        name = text.strip().lower()
        self.text = preset_formula(name, cube.bands) if name in PRESETS else text
        if len(self.text) > _MOST_CHARACTERS:
            raise UsageError(f"An expression can have up to {_MOST_CHARACTERS:,} characters.")
        self.cube = cube
        self.bands = set[int]()
        self._depth = 0
        self._next = 0
        plain = self.text.lower().replace("−", "-")
        self._tokens = [(found[0], found.start()) for found in _TOKEN.finditer(plain)]
        # An empty token marks the end.
        self._tokens.append(("", len(self.text)))
        self._term = self._level(0)
        self._expect("")
        if name == "red-edge" and self._nearest(700) == self._nearest(740):
            raise DataError(
                f"The red-edge position needs a band near 700 nm and another near 740 nm, "
                f"and {cube.name} has only one."
            )
        if not self.bands:
            raise UsageError("The expression uses no band. Name one as b(12), or by wavelength as w(860).")

    def _syntax_error(self, wanted: str) -> UsageError:
        token, place = self._tokens[self._next]
        found = f"'{token[:20]}' at character {place + 1}" if token else "its end"
        return UsageError(f"The expression has {found}, where {wanted} should be.")

    def _take(self, *choices: str) -> str | None:
        """Consume and return the next token if it is one of the choices. The end is never consumed."""
        token = self._tokens[self._next][0]
        if token not in choices:
            return None
        if token:
            self._next += 1
        return token

    def _expect(self, token: str) -> None:
        if self._take(token) is None:
            raise self._syntax_error(f"'{token}'" if token else "an operator or the end")

    def _level(self, level: int) -> Term:
        """Parse a chain of the operators in `_LEVELS[level]`, whose operands bind more tightly."""
        if level == len(_LEVELS):
            return self._factor()
        if level == _COMPARISONS and self._take("not"):
            return _applied(np.logical_not, self._deeper(lambda: self._level(level)))
        first = self._level(level + 1)
        rest = list[tuple[Callable[..., Any], Term]]()
        while sign := self._take(*_LEVELS[level]):
            if rest and level == _COMPARISONS:
                raise UsageError("Comparisons cannot be chained. Join them with 'and'.")
            rest.append((_LEVELS[level][sign], self._level(level + 1)))

        def fold(planes: dict[int, np.ndarray]) -> Any:
            value = first(planes)
            for function, term in rest:
                value = _applied(function, lambda _, left=value: left, term)(planes)  # type: ignore[misc]
            return value

        return fold if rest else first

    def _deeper(self, parse: Callable[[], Term]) -> Term:
        """Parse a nested part, within a limit that keeps the recursion from overflowing."""
        self._depth += 1
        if self._depth > _MOST_NESTING:
            raise UsageError(f"The expression is nested more than {_MOST_NESTING} deep.")
        term = parse()
        self._depth -= 1
        return term

    def _factor(self) -> Term:
        """Parse a sign or a power."""
        if sign := self._take("-", "+"):
            return _applied(np.negative if sign == "-" else np.positive, self._deeper(self._factor))
        base = self._deeper(self._atom)
        return _applied(np.power, base, self._deeper(self._factor)) if self._take("^", "**") else base

    def _number(self) -> float:
        token = self._tokens[self._next][0]
        if not re.match(r"\.?\d", token, re.ASCII):
            raise self._syntax_error("a number")
        self._next += 1
        return float(token)

    def _arguments(self, name: str, counts: tuple[int, ...], parse: Callable[[], Any]) -> list[Any]:
        """Parse a function's bracketed arguments, whose number must be one of `counts`."""
        self._expect("(")
        found = [parse()]
        while self._take(","):
            found.append(parse())
        self._expect(")")
        if len(found) not in counts:
            raise UsageError(f"{name} takes {' or '.join(map(str, counts))} values, not {len(found)}.")
        return found

    def _atom(self) -> Term:
        """Parse a bracket, a number, a function or a reference to bands."""
        token = self._tokens[self._next][0]
        if self._take("("):
            inner = self._level(0)
            self._expect(")")
            return inner
        if not re.match(r"[a-z_]", token):
            if not re.match(r"\.?\d", token, re.ASCII):
                raise self._syntax_error("a band, a number or '('")
            value = np.float64(self._number())
            return lambda planes: value
        self._next += 1
        if token in _FUNCTIONS:
            count, function = _FUNCTIONS[token]
            return _applied(function, *self._arguments(token, (count,), lambda: self._level(0)))
        if token == "depth":
            left, centre, right = map(self._nearest, self._arguments(token, (3,), self._number))
            return self._band_depth(left, centre, right)
        if re.fullmatch(r"b\d*", token):
            if token == "b":
                return self._numbered(self._arguments(token, (1, 2), self._number))
            return self._numbered([float(token[1:])])
        if token == "w":
            ends = self._arguments(token, (1, 2), self._number)
            if len(ends) == 1:
                return self._mean([self._nearest(ends[0])])
            return self._between(self._wavelengths(), ends[0], ends[1])
        raise UsageError(
            f"The expression has the unknown name '{token[:20]}'. "
            f"{alternatives(token, ['b', 'w', 'depth', *_FUNCTIONS])}"
        )

    def _wavelengths(self) -> np.ndarray:
        if self.cube.wavelengths_nm is None:
            raise DataError(
                f"{self.cube.name} has no wavelengths. Attach them, or name bands by number, as in b(12)."
            )
        return self.cube.wavelengths_nm

    def _nearest(self, wanted: float) -> int:
        bands = self.cube.bands
        axis = self._wavelengths()
        band = bands.nearest(wanted, np.flatnonzero(bands.good))
        if not abs(axis[band] - wanted) <= np.fmax(_REACH_NM, band_widths(bands)[band] / 2):
            raise DataError(
                f"{self.cube.name} has no good band near {wanted:g} nm. The nearest is at "
                f"{axis[band]:.0f} nm."
            )
        return band

    def _numbered(self, ends: list[float]) -> Term:
        count = self.cube.shape[2]
        wrong = [end for end in ends if not (end < count and end.is_integer())]
        if wrong:
            raise DataError(f"{self.cube.name} has no band {wrong[0]:g}. They run from 0 to {count - 1}.")
        return self._between(np.arange(count), ends[0], ends[-1])

    def _between(self, axis: np.ndarray, low: float, high: float) -> Term:
        """Return the mean of the good bands from `low` to `high` on the axis, as a term."""
        found = np.flatnonzero((axis >= low) & (axis <= high) & self.cube.bands.good).tolist()
        if not found:
            raise DataError(f"{self.cube.name} has no good band from {low:g} to {high:g}.")
        return self._mean(found)

    def _mean(self, bands: list[int]) -> Term:
        self.bands |= set(bands)
        return lambda planes: sum(planes[band] for band in bands) / len(bands)

    def _band_depth(self, left: int, centre: int, right: int) -> Term:
        """Return the term 1 - centre / continuum, where the continuum is the line between the shoulders."""
        low, middle, high = self._wavelengths()[[left, centre, right]]
        if not low < middle < high:
            raise DataError(
                "depth needs three different bands: the left shoulder, the centre and the right one."
            )
        self.bands |= {left, centre, right}
        share = (middle - low) / (high - low)
        return lambda planes: 1 - planes[centre] / ((1 - share) * planes[left] + share * planes[right])

    def read(self, window: Window, step: int = 1) -> np.ndarray:
        """Evaluate a window as float32, with NaN where a band has no data or the result is not finite."""
        bands = sorted(self.bands)
        planes = np.moveaxis(self.cube.read(window, np.array(bands), step), 2, 0).astype(np.float64)
        with np.errstate(all="ignore"):
            values = np.asarray(self._term(dict(zip(bands, planes, strict=True))), np.float32)
        return np.where(np.isfinite(values), values, np.float32(np.nan))

    def evaluate(self, job: Job) -> np.ndarray:
        return np.vstack(job.map(self.read, strips(self.cube.size), "Computing"))
