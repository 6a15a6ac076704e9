"""An analysis's tables as text, laid out for the width of the terminal."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from netfrac.analysis.claims import Verdict
from netfrac.analysis.estimate import CONFIDENCE, Estimate
from netfrac.analysis.report import Table
from netfrac.analysis.verdict import TOO_LITTLE_DATA
from netfrac.commands.terminal import width, wrapped
from netfrac.config.parameters import PARAMETERS

_HEADINGS = {
    "nu": "ν",
    "against_nu": "against ν",
    "advance": "a",
    "seeds_with_lowered_G": "with G lowered",
    "initiation_G_over_lake_thomas": "initiation G/Lake–Thomas",
    "failure_G_over_lake_thomas": "failure G/Lake–Thomas",
    "weibull_modulus": "Weibull modulus",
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
    "network",
    "rank",
    "design",
    "lag",
    "radius",
    "threshold",
    "quantity",
}
"""The columns that each block of a split table repeats."""


def as_text(tables: Sequence[Table], verbose: bool) -> str:
    lines = []
    estimates = []
    for table in (table for table in tables if table.rows and (verbose or not table.detail)):
        records = [row.fields() for row in table.rows]
        estimates += [v for record in records for v in record.values() if isinstance(v, Estimate)]
        layout = _verdicts if isinstance(table.rows[0].result, Verdict) else _grid
        lines += [wrapped(table.title), *layout(records), ""]
    ends = [f"Brackets are {CONFIDENCE:.0%} confidence intervals."] * any(
        e.low < e.high for e in estimates
    )
    ends += ["--verbose has more."] * any(t.detail and t.rows and not verbose for t in tables)
    return "\n".join([*lines, " ".join(ends)]).rstrip()


def _verdicts(records: Sequence[dict[str, Any]]) -> Iterator[str]:
    """Each claim on one line with its verdict, and its check below."""
    for r in records:
        check = f"{r['quantity']}: {_text(r['store'])}" if r["store"] else r["quantity"]
        subject = r.get("claim", check)
        verdict = r["verdict"]
        yield wrapped(f"{r['number']:2}  {subject}: {verdict.upper() if 'claim' in r else verdict}")
        kind = _UNSETTLED[r["excludes_paper_value"]] * (verdict == TOO_LITTLE_DATA)
        against = f"paper {r['paper']}{kind}, accepted {r['accepted']}" if r["paper"] else ""
        details = [check] * ("claim" in r) + [against] * bool(against)
        one_line = f"    {'; '.join(details)}"
        yield from [one_line] if len(one_line) <= width() else (f"    {d}" for d in details)


def _grid(records: Sequence[dict[str, Any]]) -> Iterator[str]:
    """The table as it is if it fits; else on its side if that fits; else in blocks of columns."""
    names = [
        name
        for name in dict.fromkeys(name for record in records for name in record)
        if name != "ensemble"
        and any(r.get(name) is not None for r in records)
        and (name != "seeds_with_lowered_G" or any(r.get(name) for r in records))
    ]
    headings = {n: _HEADINGS.get(n, n if n in PARAMETERS else n.replace("_", " ")) for n in names}
    cells = {
        n: [_text(r.get(n), "none" if n in PARAMETERS else "-") for r in records] for n in names
    }
    columns = {name: _column(headings[name], cells[name]) for name in names}
    if _span(list(columns.values())) <= width():
        yield from _block(list(columns.values()))
        return
    telling = [n for n in names if n in _IDENTIFYING and len(set(cells[n])) > 1]
    lines = [[headings[name], *cells[name]] for name in dict.fromkeys(telling + names)]
    turned = [([column[0]], column[1:]) for column in map(list, zip(*lines, strict=True))]
    if _span(turned) <= width():
        yield from _block(turned)
        return
    keys = [columns[name] for name in telling]
    blocks = [list(keys)]
    for column in (columns[n] for n in names if not any(columns[n] is key for key in keys)):
        if _span([*blocks[-1], column]) > width() and len(blocks[-1]) > len(keys):
            blocks.append(list(keys))
        blocks[-1].append(column)
    for index, block in enumerate(blocks):
        yield from [""] * bool(index) + _block(block)


Column = tuple[list[str], list[str]]
"""The lines of its heading, and its cells."""


def _column(heading: str, cells: list[str]) -> Column:
    room = max(*map(len, cells), *map(len, heading.split()), len(heading) // 3 + 2, 6)
    return textwrap.wrap(heading, room), cells


def _span(columns: Sequence[Column]) -> int:
    return sum(max(map(len, head + cells)) + len(_GAP) for head, cells in columns) - len(_GAP)


def _block(columns: Sequence[Column]) -> list[str]:
    height = max(len(head) for head, _ in columns)
    texts = []
    for head, cells in columns:
        room = max(map(len, head + cells))
        lines = [*[""] * (height - len(head)), *head, "-" * room, *cells]
        texts.append([line.ljust(room) for line in lines])
    return [_GAP.join(line).rstrip() for line in zip(*texts, strict=True)]


def _text(value: Any, absent: str = "-") -> str:
    if isinstance(value, Estimate):
        if not math.isfinite(value.value) or math.isclose(value.low, value.high):
            return _text(value.value)
        size = max(abs(v) for v in vars(value).values() if math.isfinite(v))
        style = ".3f" if 0.01 <= size < 100 else ".0f" if 100 <= size < 1e5 else ".3g"
        style = ".4f" if 0.001 <= size < 0.01 or value.high - value.low < 0.01 <= size else style
        numbers = ["?" if math.isnan(v) else f"{v:{style}}" for v in vars(value).values()]
        return "{} [{}, {}]".format(*numbers).replace("inf", "∞")
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return absent
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}"
    return str(value).replace("Lake-Thomas", "Lake–Thomas")  # JSON keeps to ASCII
