"""The parameters of the searches, and the table of what a design can be best at."""

import re
from dataclasses import dataclass

from netfrac.config.declaration import Declaration, Group, declare
from netfrac.config.kinds import Listable, Real, Whole, Word, spelled
from netfrac.config.protocol import ExperimentFields
from netfrac.config.stages import Stage, stages_owning

LARGEST_CELL = 64
"""Nodes along one axis. The stiffness of a cell is found with a dense matrix."""


@dataclass(frozen=True)
class Objective:
    stage: Stage
    """The one that measures it."""
    quantity: str
    at_first_break: bool
    """Whether the first break about settles it, so that low loads are all that it needs."""


OBJECTIVES = {
    "initiation": Objective("initiate", "G at the first break", at_first_break=True),
    "toughness": Objective("propagate", "Gc", at_first_break=False),
    "strength": Objective("pull", "peak force", at_first_break=True),
    "work": Objective("pull", "work of rupture", at_first_break=False),
}


def _cell(given: object) -> str:
    counts = re.split(r"\s*[x×*]\s*", str(given).strip().lower())
    if len(counts) not in (2, 3) or not all(count.isdecimal() for count in counts):
        raise ValueError("give the nodes along x and the rows, as in 6x6")
    if not all(1 <= int(count[:9]) <= LARGEST_CELL for count in counts):
        raise ValueError(f"use from 1 to {LARGEST_CELL} nodes along each axis")
    return "x".join(str(int(count)) for count in counts)


def _thickness_range(given: object) -> str:
    thickness = Real(1e-30, 1e30, "give the least and the largest thickness, as in 0.3:1.2")
    limits = [thickness.read(limit) for limit in str(given).split(":")]
    if len(limits) != 2 or limits[0] >= limits[1]:
        raise ValueError(thickness.remedy)
    return ":".join(map(spelled, limits))


class _Tuples(Listable):
    """From Python, (6, 6) is one value, as 6x6 is."""

    joint = ""

    def split(self, value: object) -> list[object]:
        is_sequence = isinstance(value, tuple | list) and len(value) > 0
        if is_sequence and all(isinstance(item, int | float) for item in value):  # type: ignore[attr-defined]
            return [self.joint.join(map(str, value))]  # type: ignore[call-overload]
        return super().split(value)


class _Cells(_Tuples):
    joint = "x"


class _Ranges(_Tuples):
    joint = ":"


@dataclass(frozen=True, kw_only=True)
class SearchFields(ExperimentFields):
    """What an experiment has beside its specimen and its test."""

    objective: str | None = declare(
        None,
        Declaration(
            Word(*OBJECTIVES),
            Group.PROTOCOL,
            "What to raise: initiation (G at the first break), toughness (Gc at --advance), "
            "strength (the peak force) or work (of rupture)",
            stages_owning("objective"),
        ),
    )
    vary: str = declare(
        "bonds",
        Declaration(
            Word("bonds", "thickness"),
            Group.PROTOCOL,
            "What to change: which bonds are missing, or each strut's thickness at no more mass",
            stages_owning("vary"),
        ),
    )
    remove: int | None = declare(
        None,
        Declaration(
            Whole(1, 1e6, "use at least 1 bond"),
            Group.PROTOCOL,
            "Most bonds to remove",
            stages_owning("remove"),
            symbol="M",
            unset="any number from a cell",
        ),
    )
    thickness_range: str | None = declare(
        None,
        Declaration(
            _Ranges("LO:HI", _thickness_range),
            Group.PROTOCOL,
            "The thicknesses that can be made",
            stages_owning("thickness_range"),
        ),
    )
    cell: str | None = declare(
        None,
        Declaration(
            _Cells("PxQ", _cell),
            Group.PROTOCOL,
            "The design, or the missing bonds, repeat every P nodes and Q rows of a lattice",
            stages_owning("cell"),
        ),
    )
    keep_stiffness: float | None = declare(
        None,
        Declaration(
            Real(0, 1, "use a share from 0 to 1"),
            Group.PROTOCOL,
            "Share of the original stiffness that a cell keeps, against every uniform strain",
            stages_owning("keep_stiffness"),
            unset="0.5",
        ),
    )
    reach: float | None = declare(
        None,
        Declaration(
            Real(0.1, 1e6, "use a distance of at least 0.1 bond lengths"),
            Group.PROTOCOL,
            "For initiation and toughness, how far from the tip's path bonds may change",
            stages_owning("reach"),
            unit="median bond lengths",
            unset="5",
        ),
    )
    trials: int | None = declare(
        None,
        Declaration(
            Whole(1, 1e9, "use at least 1 trial"),
            Group.PROTOCOL,
            "The effort: how many designs to try, in all",
            stages_owning("trials"),
            unset="as suits the method",
        ),
    )
    restarts: int | None = declare(
        None,
        Declaration(
            Whole(1, 1e5, "use at least 1 restart"),
            Group.PROTOCOL,
            "Independent searches that share the trials, and can run side by side",
            stages_owning("restarts"),
            unset="2; 1 for thickness",
        ),
    )
    down_to: float | None = declare(
        None,
        Declaration(
            Real(1e-100, 0.1, "use a probability from 1e-100 to 0.1"),
            Group.PROTOCOL,
            "The least probability to reach",
            stages_owning("down_to"),
            unset="1e-6",
        ),
    )
    population: int | None = declare(
        None,
        Declaration(
            Whole(4, 1e6, "use at least 4 networks"),
            Group.PROTOCOL,
            "The effort: how many networks each run keeps",
            stages_owning("population"),
            unset="64",
        ),
    )
    pairs: int | None = declare(
        None,
        Declaration(
            Whole(1, 1e8, "use a half-width of at least 1"),
            Group.PROTOCOL,
            "Also remove every pair of the bonds within this half-width",
            stages_owning("pairs"),
            unit="columns and rows",
        ),
    )
    search_seeds: str | None = None
    """The --seeds of a design: its disorder, and the source of its random choices."""
    sizing: str | None = None
    """The name of the thicknesses that a design gives to the struts."""

    @property
    def cell_counts(self) -> tuple[int, ...]:
        return tuple(map(int, self.cell.split("x"))) if self.cell else ()

    @property
    def thickness_limits(self) -> tuple[float, float]:
        least, largest = map(float, (self.thickness_range or "0:inf").split(":"))
        return least, largest

    @property
    def contents(self) -> list[str]:
        return [*super().contents, *filter(None, [self.sizing])]


OF_A_SEARCH = frozenset(
    {
        *("objective", "vary", "remove", "thickness_range", "cell", "keep_stiffness", "reach"),
        *("trials", "restarts", "search_seeds", "down_to", "population"),
    }
)
"""The fields that the test of a search does not have."""
