"""An analysis's tables as text, laid out for the width of the terminal."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from netfrac.analysis.cracks.claims import Verdict
from netfrac.analysis.cracks.verdict import TOO_LITTLE_DATA
from netfrac.analysis.digits import estimate_text, number_text
from netfrac.analysis.estimators.estimate import CONFIDENCE, Estimate
from netfrac.analysis.report import Table
from netfrac.commands.terminal import width, wrapped
from netfrac.config.kinds import spelled
from netfrac.config.method import BY_SIZE, NODE_COUNTS
from netfrac.config.parameters import PARAMETERS

_HEADINGS = {
    "nu": "ν",
    "size_multiple": "size ×",
    "against_nu": "against ν",
    "advance": "a",
    "seeds_with_lowered_G": "with G lowered",
    "initiation_G_over_lake_thomas": "initiation G/Lake–Thomas",
    "failure_G_over_lake_thomas": "failure G/Lake–Thomas",
    "weibull_modulus": "Weibull modulus",
    "weibull_anderson_darling": "Weibull fit A²",
    "weibull_p_value": "Weibull fit p",
    "cross_section": "cross-section",
    "seeds_with_remote_break": "with remote break",
    "weibull_scale": "Weibull scale",
    "reference": "g against",
    "sigma": "σ",
    "s1": "s₁",
    "s1_sqrt_nu": "s₁√ν",
    "sigma_over_prediction": "σ/(s₁√ν)",
    "mean_g_over_sqrt_nu": "mean g/√ν",
    "sqrt_nu_coefficient": "factor on √ν",
    "sigma_ratio": "σ ratio",
    "predicted_sigma": "predicted σ",
    "shift_in_sigma": "shift/σ",
    "phi0": "φ₀",
    "shape": "ξ",
    "threshold": "above φ",
    "above": "count",
    "sum": "Σγ₁",
    "smallest": "least γ₁",
    "largest": "largest γ₁",
    "q10": "10% g",
    "q90": "90% g",
    "median": "median g",
    "predicted_q10": "predicted 10%",
    "predicted_q90": "predicted 90%",
    "anderson_darling": "Anderson–Darling A²",
    "p_value": "p",
    "median_growth_per_ln_a": "d(median g)/d ln a",
    "growth_from_advance": "from a",
    "from_advance": "from a",
    "to_advance": "to a",
    "first_non_affinity": "first non-affinity",
    "peak_non_affinity": "peak non-affinity",
    "peak_non_affinity_strain": "at a strain of",
    "non_affinity": "non-affinity",
    "held_share": "share held by broken bonds",
    "lake_thomas": "Lake–Thomas energy",
    "roughness_exponent": "roughness exponent ζ",
    "extremal_index": "θ",
    "predicted_median_with_index": "predicted median with θ",
    "runs_with_breaks_where_g_is_measured": "runs with breaks where G is measured",
}
"""The symbols of the docs, where a key's own words would not do."""

_UNSETTLED = {True: " (outside the interval)", False: " (within the interval)", None: ""}

_GAP = "  "
_IDENTIFYING = {
    *PARAMETERS,
    "from_advance",
    "to_advance",
    BY_SIZE,
    "network",
    "supports",
    "rank",
    "cycle",
    "size_multiple",
    "design",
    "lag",
    "radius",
    "threshold",
    "quantity",
    "strain",
    "type",
    "from_length",
    "from_distance",
}
"""The columns that each block of a split table repeats."""

_OF_FILES = ("network", "supports", "force_law")

_HIDDEN_IF_ZERO = ("nu", "nz", "seeds_with_lowered_G", "seeds_with_remote_break")
"""The columns that are left out where they are 0 throughout."""

Record = dict[str, Any]


def as_text(tables: Sequence[Table], verbose: bool, files: Mapping[str, str]) -> str:
    """`files` has the user's name for each stored network, force law and table of supports."""
    filled = [table for table in tables if table.rows]
    shown = [table for table in filled if verbose or not table.detail]
    lines = []
    values: list[Any] = []
    for table in shown:
        records = [_with_files(row.fields(), files) for row in table.rows]
        values += [value for record in records for value in record.values()]
        layout = _verdicts if isinstance(table.rows[0].result, Verdict) else _grid
        lines += [wrapped(table.title), *layout(records), ""]
    closing = []
    if any(isinstance(value, Estimate) and value.low < value.high for value in values):
        closing.append(f"Brackets are {CONFIDENCE:.0%} confidence intervals.")
    if len(shown) < len(filled):
        closing.append("--verbose has more.")
    return "\n".join([*lines, " ".join(closing)]).rstrip()


def _with_files(record: Record, files: Mapping[str, str]) -> Record:
    named = {name: files[record[name]] for name in _OF_FILES if record.get(name) in files}
    return record | named


def _verdicts(records: Sequence[Record]) -> Iterator[str]:
    """Each claim on one line with its verdict, and its check below."""
    for record in records:
        verdict = record["verdict"]
        check = record["quantity"]
        if record["store"]:
            check += f": {estimate_text(record['store'])}"
        details = []
        if "claim" in record:
            yield wrapped(f"{record['number']:2}  {record['claim']}: {verdict.upper()}")
            details.append(check)
        else:
            yield wrapped(f"{record['number']:2}  {check}: {verdict}")
        if record["paper"]:
            where = _UNSETTLED[record["excludes_paper_value"]] if verdict == TOO_LITTLE_DATA else ""
            details.append(f"paper {record['paper']}{where}, accepted {record['accepted']}")
        one_line = f"    {'; '.join(details)}"
        if len(one_line) <= width():
            yield one_line
        else:
            yield from (f"    {detail}" for detail in details)


@dataclass(frozen=True, eq=False)
class _Column:
    heading: list[str]
    """Its lines."""
    cells: list[str]

    @classmethod
    def wrapping(cls, heading: str, cells: list[str]) -> "_Column":
        room = max(*map(len, cells), *map(len, heading.split()), len(heading) // 3 + 2, 6)
        return cls(textwrap.wrap(heading, room), cells)

    @property
    def room(self) -> int:
        return max(map(len, self.heading + self.cells))


def _grid(records: Sequence[Record]) -> list[str]:
    """The table as it is if it fits; else on its side if that fits; else in blocks of columns."""
    names = list(dict.fromkeys(name for record in records for name in record))
    if BY_SIZE in names:
        names = [name for name in names if name not in NODE_COUNTS]
    cells = {
        name: [_cell(name, record.get(name)) for record in records]
        for name in names
        if _is_shown(name, [record.get(name) for record in records])
    }
    columns = {name: _Column.wrapping(_heading(name), cells[name]) for name in cells}
    if _fit(list(columns.values())):
        return _block(list(columns.values()))

    keys = [name for name in cells if name in _IDENTIFYING and len(set(cells[name])) > 1]
    others = [name for name in cells if name not in keys]
    lines = [[_heading(name), *cells[name]] for name in keys + others]
    turned = [_Column([top], rest) for top, *rest in zip(*lines, strict=True)]
    if _fit(turned):
        return _block(turned)
    return _blocks([columns[name] for name in keys], [columns[name] for name in others])


def _is_shown(name: str, values: Sequence[Any]) -> bool:
    if name in _HIDDEN_IF_ZERO:
        return any(values)
    return name != "ensemble" and any(value is not None for value in values)


def _heading(name: str) -> str:
    return _HEADINGS.get(name, name if name in PARAMETERS else name.replace("_", " "))


def _fit(columns: Sequence[_Column]) -> bool:
    return sum(column.room for column in columns) + len(_GAP) * (len(columns) - 1) <= width()


def _blocks(keys: Sequence[_Column], others: Sequence[_Column]) -> list[str]:
    """Each block repeats the keys."""
    blocks: list[list[_Column]] = [[]]
    for column in others:
        if blocks[-1] and not _fit([*keys, *blocks[-1], column]):
            blocks.append([])
        blocks[-1].append(column)
    lines = []
    for block in blocks:
        lines += [*_block([*keys, *block]), ""]
    return lines[:-1]


def _block(columns: Sequence[_Column]) -> list[str]:
    height = max(len(column.heading) for column in columns)
    texts = []
    for column in columns:
        padding = [""] * (height - len(column.heading))
        lines = [*padding, *column.heading, "-" * column.room, *column.cells]
        texts.append([line.ljust(column.room) for line in lines])
    return [_GAP.join(line).rstrip() for line in zip(*texts, strict=True)]


def _cell(name: str, value: Any) -> str:
    if isinstance(value, Estimate):
        return estimate_text(value, origin=1 if name.endswith("_stretch") else 0)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name in PARAMETERS and name != "nu":
        return spelled(value)
    if value is None:
        return "-"
    if isinstance(value, float):
        return number_text(value)
    return str(value).replace("Lake-Thomas", "Lake–Thomas")  # JSON keeps to ASCII.
