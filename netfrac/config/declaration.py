"""How a parameter or a setting is declared: once, as a field of a frozen dataclass.

Flags, config keys, Python arguments, choosers and figure labels are all made from a `Declaration`.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from netfrac.config.kinds import Kind, rounded, spelled
from netfrac.config.stages import COMPUTING, STAGES, Stage
from netfrac.errors import InputError

_SELF_EXPLAINING = ("lattice", "force_law", "element", "load")
"""In a label, their values need no name."""


class Group(StrEnum):
    """The sections of `--help`, in their order."""

    COMMON = "Common"
    SOURCE = "Your own network"
    GEOMETRY = "Geometry"
    GENERATOR = "Gels and fibre mats"
    MATERIAL = "Material"
    LOADING = "Loading"
    PROTOCOL = "Protocol"
    RUNNING = "Running"


def flag(name: str) -> str:
    """The command-line spelling of a parameter."""
    return "--" + name.replace("_", "-")


def as_flag(name: str, value: object) -> str:
    """One parameter as it is typed on the command line; a tuple is a list of values."""
    if isinstance(value, bool):
        return flag(name if value else f"no_{name}")
    values = value if isinstance(value, tuple) else [value]
    return f"{flag(name)} {','.join(map(spelled, values))}"


def as_flags(values: Mapping[str, object]) -> str:
    return " ".join(as_flag(name, value) for name, value in values.items())


@dataclass(frozen=True)
class Declaration:
    kind: Kind
    group: Group
    help: str
    stages: tuple[Stage, ...] = COMPUTING
    """The stages that take it as a flag."""
    unit: str = ""
    symbol: str = ""
    """In figures, as TeX."""
    unset: str = ""
    """What happens if it is not given, where the default value does not say so."""
    name: str = ""
    default: Any = None

    @property
    def paper(self) -> dict[Stage, Any]:
        """The stages' own defaults, which are the paper's values."""
        rows = STAGES.items()
        return {stage: row.paper[self.name] for stage, row in rows if self.name in row.paper}

    def read(self, value: object) -> Any:
        """One checked value."""
        if self.default is None and (
            value is None or (isinstance(value, str) and value.lower() == "none")
        ):
            return None
        try:
            return self.kind.read(value)
        except InputError:
            raise
        except ValueError as remedy:
            raise self._refusal(value, remedy) from None

    def read_list(self, given: object) -> tuple[Any, ...]:
        """Each value of a list, ascending and without repeats."""
        try:
            items = self.kind.split(given)
            if not items:
                raise ValueError("give at least one value")
        except ValueError as remedy:
            raise self._refusal(given, remedy) from None
        try:
            values = {self.read(item) for item in items}
        except InputError as error:
            if len(items) == 1 or not isinstance(given, str):
                raise
            raise InputError(
                f"{flag(self.name)} {given[:60]}: {error} A list has commas between its values, "
                "and a number has a decimal point."
            ) from None
        return tuple(sorted(values, key=lambda value: (value is not None, value)))

    def label(self, value: object) -> str:
        """`symbol = value`, for a figure."""
        if self.name in _SELF_EXPLAINING:
            return str(value or "strip")
        name = f"${self.symbol}$" if self.symbol else self.name.replace("_", " ")
        return f"{name} = {spelled(rounded(value)).lower()}"

    def _refusal(self, value: object, remedy: ValueError) -> InputError:
        return InputError(f"{flag(self.name)} {spelled(value)[:80]}: {remedy}.")


def declare(default: Any, declaration: Declaration) -> Any:
    """The dataclass field for a declaration."""
    return field(default=default, metadata={"declaration": declaration})


def declarations(owner: type) -> dict[str, Declaration]:
    """What the fields of a dataclass declare, in their order."""
    return {
        f.name: replace(f.metadata["declaration"], name=f.name, default=f.default)
        for f in dataclasses.fields(owner)
        if "declaration" in f.metadata
    }
