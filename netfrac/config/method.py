"""How results are analysed. Each option is a flag and a Python argument."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from netfrac.config.declaration import Declaration, Group, declarations, declare, flag
from netfrac.config.kinds import Location, Parsed, Real, Roles, Switch, Word
from netfrac.config.parameters import PARAMETERS
from netfrac.config.settings import DEFAULT_THRESHOLD, KEYS
from netfrac.errors import InputError

BY_SIZE = "size"
"""What results are compared against when nx, ny and nz grow together."""

NODE_COUNTS = ("nx", "ny", "nz")

CHOOSERS = PARAMETERS | {BY_SIZE: KEYS[BY_SIZE]}
"""What ensembles are chosen by."""


class ParameterName(Parsed):
    """The name of a parameter, spelled as its flag or as its key."""

    def __init__(self) -> None:
        super().__init__("NAME", self._key)
        self.completions = [flag(name).removeprefix("--") for name in CHOOSERS]

    def _key(self, typed: object) -> str:
        word = str(typed).strip().lstrip("-").replace("_", "-")
        if word not in self.completions:
            close = difflib.get_close_matches(word, self.completions, n=3) or self.completions
            raise ValueError(f"there is no such parameter. Use: {', '.join(close)}")
        return word.replace("-", "_")


@dataclass(frozen=True, kw_only=True)
class Method:
    against: str | None = declare(
        None,
        Declaration(
            ParameterName(),
            Group.COMMON,
            "The parameter to compare along, or size",
            unset="the one that varies",
        ),
    )
    threshold: float = declare(
        DEFAULT_THRESHOLD,
        Declaration(
            Real(-math.inf, math.inf, "use a number"),
            Group.COMMON,
            "The tail is fitted above this φ = γ/σ",
        ),
    )
    cross_section: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use an area above 0, or in 2D a width"),
            Group.COMMON,
            "The area, or in 2D the width, by which force is divided to give stress",
            unset="the network's widest",
        ),
    )
    before_peak: bool = declare(
        False,
        Declaration(Switch(), Group.COMMON, "Count only the avalanches before the peak load"),
    )
    control: str = declare(
        "stretch",
        Declaration(
            Word("stretch", "force"),
            Group.COMMON,
            "What stays constant during an avalanche",
        ),
    )
    measured: Path | None = declare(
        None,
        Declaration(
            Location(),
            Group.COMMON,
            "A table of strain and stress, or of travel and force, to draw over the curve",
        ),
    )

    @classmethod
    def read(cls, given: Mapping[str, object]) -> "Method":
        """From values as they are typed, or as Python has them."""
        return cls(**{name: METHOD[name].read(value) for name, value in given.items()})

    def require_use_by(self, what: str) -> None:
        """No analysis or figure passes over an option in silence."""
        for name, users in _USERS.items():
            if what in users or getattr(self, name) == METHOD[name].default:
                continue
            listed = " and ".join(filter(None, [", ".join(users[:-1]), users[-1]]))
            message = f"{flag(name)} is for {listed}, and not for {what}."
            if name == "against":
                message += " To see ensembles side by side, use --group-by."
            raise InputError(message)


METHOD = declarations(Method)

_UNITS = Roles("length", "stress", "force", "time", each="unit")


def read_units(given: object) -> dict[str, str]:
    """The user's names for their units, by quantity. They label axes, and convert nothing."""
    try:
        return {} if given is None else _UNITS.read(given)
    except ValueError as remedy:
        raise InputError(f"--units {given}: {remedy}.") from None


_USERS = {
    "against": ("strength", "toughness", "rheology", "damage"),
    "cross_section": ("strength", "stress-strain", "rheology"),
    "measured": ("stress-strain",),
    "before_peak": ("avalanches",),
    "control": ("avalanches",),
}
"""The analyses and figures that take each option."""
