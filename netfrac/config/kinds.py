"""The kinds of value that a parameter or setting can have, as typed or as passed from Python.

A kind's `read` returns the checked value, or raises a `ValueError` that gives the remedy.
"""

import difflib
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from netfrac.config.locations import user_path

SIGNIFICANT_DIGITS = 12
"""Numbers that agree this far are one value: arithmetic such as numpy.arange's spoils the rest."""

YES = ("true", "yes", "on", "y", "t", "1")
NO = ("false", "no", "off", "n", "f", "0")


def rounded(value: Any) -> Any:
    """A value without the noise in its last digits."""
    return float(f"{value:.{SIGNIFICANT_DIGITS}g}") if isinstance(value, float) else value


def spelled(value: object) -> str:
    """A value as it is typed."""
    return "none" if value is None else str(value).removesuffix(".0")


class Kind:
    metavar: str = "TEXT"
    sweeps: ClassVar[bool] = False
    """Whether a comma list gives several values, each for an ensemble of its own."""

    def read(self, value: object) -> Any:
        return str(value)

    def split(self, value: object) -> list[object]:
        """The items of a list, for a kind that sweeps."""
        if self.sweeps and isinstance(value, str):
            if re.search(r"(?<![\d.])\d{1,3},0\d\d(?![\d.])", value):
                raise ValueError("commas separate the values of a list; write 1000, not 1,000")
            return [item.strip() for item in value.split(",")]
        if self.sweeps and isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0:
            return list(value)
        return [value]


@dataclass(frozen=True)
class Real(Kind):
    low: float
    high: float
    remedy: str = ""
    metavar = "X"
    sweeps = True

    def read(self, value: object) -> float:
        try:
            if isinstance(value, bool):
                raise TypeError
            # By its text, so that a single-precision 0.1 is 0.1 too.
            number = float(str(value) if isinstance(value, numbers.Real) else value)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            number = math.nan
        if not self.low <= number <= self.high:
            raise ValueError(self.remedy or f"use a number from {self.low:g} to {self.high:g}")
        return number + 0  # −0.0 and 0.0 are one ensemble


@dataclass(frozen=True)
class Whole(Real):
    metavar = "N"

    def read(self, value: object) -> int:
        number = rounded(super().read(value))
        if not number.is_integer():
            raise ValueError("use a whole number")
        return int(number)


@dataclass(frozen=True)
class Length(Real):
    """A whole number stays one, as ensembles are named by it."""

    def read(self, value: object) -> float:
        number = super().read(value)
        return int(number) if number.is_integer() else number


class Switch(Kind):
    def read(self, value: object) -> bool:
        word = str(value).strip().lower()
        if word not in (*YES, *NO):
            raise ValueError("use yes or no")
        return word in YES


class Word(Kind):
    sweeps = True

    def __init__(self, *words: str) -> None:
        self.words = words
        self.metavar = "|".join(words) if len(words) < 4 else "NAME"

    def read(self, value: object) -> str:
        word = str(value).strip().lower()
        if word not in self.words:
            raise ValueError(_choose_among(self.words, word))
        return word


def _choose_among(words: Sequence[str], typed: str) -> str:
    """The remedy for a word that is not among these."""
    choices = f"{', '.join(words[:-1])} or {words[-1]}"
    close = difflib.get_close_matches(typed, words, n=1, cutoff=0.7)
    return f"did you mean {close[0]}? Use {choices}" if close else f"use {choices}"


class Roles(Kind):
    """The column of a table that plays each role: `x=east,y=3`, or from Python a mapping."""

    metavar = "ROLE=NAME,..."

    def __init__(self, *roles: str, each: str = "column") -> None:
        self.roles = roles
        self._each = each

    def read(self, value: object) -> dict[str, str]:
        columns: dict[str, str] = {}
        for typed, column in self._pairs(value):
            role = typed.strip().lower().replace("-", "_").replace("fiber", "fibre")
            if role not in self.roles:
                raise ValueError(f"{typed!r} is no role; {_choose_among(self.roles, role)}")
            if role in columns:
                raise ValueError(f"give {role} once")
            columns[role] = column.strip()
        return columns

    def _pairs(self, value: object) -> list[tuple[str, str]]:
        if isinstance(value, Mapping):
            return [(str(role), spelled(column)) for role, column in value.items()]
        items = [item.partition("=") for item in str(value).split(",")]
        if not all(column.strip() for _, _, column in items):
            raise ValueError(f"name a {self._each} for each role, as in {self.roles[1]}=NAME")
        return [(role, column) for role, _, column in items]


class Parsed(Kind):
    """A value with a reader of its own."""

    def __init__(self, metavar: str, parse: Callable[[Any], object]) -> None:
        self.metavar = metavar
        self._parse = parse

    def read(self, value: object) -> Any:
        return self._parse(value)


class Listable(Parsed):
    """The same, as a list. `words` are the values that help and completion offer."""

    sweeps = True

    def __init__(
        self, metavar: str, parse: Callable[[Any], object], words: Sequence[str] = ()
    ) -> None:
        super().__init__(metavar, parse)
        self.words = tuple(words)


@dataclass(frozen=True)
class Location(Kind):
    metavar: str = "FILE"

    def read(self, value: object) -> Any:
        if not isinstance(value, str | os.PathLike):
            raise ValueError("give a path")
        return user_path(value)


class Source(Location):
    """A file; or, from Python, the array, table or graph itself."""

    def read(self, value: object) -> Any:
        return user_path(value) if isinstance(value, str | os.PathLike) else value
