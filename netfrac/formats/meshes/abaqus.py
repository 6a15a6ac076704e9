"""The nodes and line elements of an Abaqus input file.

meshio reads these too, but it renumbers the nodes, and stops at element types that it lacks.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from netfrac.config.constants import MAX_GRAPH_BONDS, MAX_GRAPH_NODES
from netfrac.config.text import Text
from netfrac.errors import InputError, warn
from netfrac.formats.checks.repeats import each_once
from netfrac.formats.draft import Bonds, Draft
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.nodes import node_readings, report_nodes
from netfrac.formats.tables.roles import BOND_COLUMNS
from netfrac.formats.tables.table import Table

_NODES = re.compile(r"^[ \t]*\*node[ \t]*(,|$)", re.IGNORECASE | re.MULTILINE)
_TWO_NODES = re.compile(r"(T[23]D2|B[23][13]|PIPE[23]1|FRAME[23]D|CONN[23]D2|SPRING[A2])[A-Z]*")
_THREE_NODES = re.compile(r"(T[23]D3|B[23]2|PIPE[23]2)[A-Z]*")
"""The second of their nodes is the middle one."""

_HARMLESS = ("heading", "preprint", "part", "assembly", "instance", "nset", "elset", "end")


@dataclass
class _Block:
    keyword: str
    element_type: str = ""
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def is_abaqus(text: Text) -> bool:
    return bool(_NODES.search(text.content))


def read_abaqus(text: Text, instructions: Instructions) -> Draft:
    if instructions.bond_columns:
        warn(f"{BOND_COLUMNS} has no effect on an Abaqus file, whose elements have no values.")
    if text.content.count("\n") > 2 * (MAX_GRAPH_NODES + MAX_GRAPH_BONDS):
        raise InputError(f"{text.path} has more lines than netfrac's limits on a network allow.")
    blocks = _blocks(text)
    _check_keywords(text, blocks)

    points = _node_table(text, [block for block in blocks if block.keyword == "node"])
    nodes = node_readings(points, instructions.node_columns)[-1]
    report_nodes(nodes)
    table = _bond_table(text, [block for block in blocks if block.keyword == "element"])
    ends = nodes.rows_of(table.numbers([0, 1], "an element's nodes"), table)
    bonds = Bonds(table, np.arange(len(table)), ends, readings={"*Element": "id, i, j"})
    return Draft(nodes, each_once(bonds))


def _blocks(text: Text) -> list[_Block]:
    blocks = [_Block("heading")]
    for number, line in enumerate(text.content.split("\n"), 1):
        row = line.strip()
        if not row or row.startswith("**"):
            continue
        if row.startswith("*"):
            keyword = " ".join(row[1:].partition(",")[0].lower().split())
            element_type = re.search(r"\bTYPE\s*=\s*(\w+)", row.upper())
            blocks.append(_Block(keyword, element_type[1] if element_type else ""))
            if keyword == "node" and re.search(r"\bSYSTEM\s*=\s*[CS]", row.upper()):
                raise InputError(f"{text.path}, line {number}: give the nodes as x, y and z.")
        else:
            blocks[-1].rows.append(row.rstrip(", "))
            blocks[-1].lines.append(number)
    return blocks


def _check_keywords(text: Text, blocks: list[_Block]) -> None:
    """Refuse what would move or add nodes, and name the rest that is not read."""
    instances = [block for block in blocks if block.keyword == "instance"]
    is_rotated = any(len(block.rows) > 1 for block in instances)
    generators = ("include", "ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy")
    adds_nodes = any(block.keyword in generators for block in blocks)
    moves_nodes = any(block.keyword == "system" and block.rows for block in blocks)
    if len(instances) > 1 or is_rotated or adds_nodes or moves_nodes:
        raise InputError(
            f"{text.path} builds its mesh from several instances, other files or transformations. "
            "Write it as one flat file, without parts and assemblies."
        )
    if any(block.rows for block in instances):
        warn(f"{text.path}: its instance's translation is ignored, which only shifts the network.")
    keywords = dict.fromkeys(block.keyword for block in blocks)
    ignored = [
        f"*{keyword.title()}"
        for keyword in keywords
        if keyword not in ("node", "element") and not keyword.startswith(_HARMLESS)
    ]
    if ignored:
        warn(
            f"{text.path}: only its nodes and elements are read, and not {', '.join(ignored[:8])}. "
            "Give the struts' section and material with --element, --thickness and "
            "--youngs-modulus."
        )


def _node_table(text: Text, blocks: list[_Block]) -> Table:
    """A node may leave out its z, and may have a normal after it."""
    rows = []
    for block in blocks:
        for row in block.rows:
            cells = row.split(",")[:4]
            rows.append(",".join([*cells, "0"] if len(cells) == 3 else cells))
    if not 0 < len(rows) <= MAX_GRAPH_NODES:
        raise InputError(f"{text.path} has {len(rows):,} nodes; give 2 to {MAX_GRAPH_NODES:,}.")
    lines = [line for block in blocks for line in block.lines]
    return Table(text, ["id", "x", "y", "z"], rows, lines, ",")


def _bond_table(text: Text, blocks: list[_Block]) -> Table:
    """Two nodes a row. A further node of a beam only orients its section."""
    rows = []
    lines = []
    others = set()
    for block in blocks:
        if _THREE_NODES.fullmatch(block.element_type):
            starts = [1, 2]
        elif _TWO_NODES.fullmatch(block.element_type):
            starts = [1]
        else:
            others.add(block.element_type or "unnamed")
            continue
        for row, line in zip(block.rows, block.lines, strict=True):
            cells = row.split(",")
            rows += [",".join(cells[start : start + 2]) for start in starts]
            lines += [line] * len(starts)
    kinds = ", ".join(sorted(others))
    if not rows:
        found = f", only those of the type {kinds}" if others else ""
        raise InputError(f"{text.path} has no elements that are trusses, beams or springs{found}.")
    if others:
        warn(f"{text.path}: ignored its elements of the type {kinds}, which are no lines.")
    return Table(text, ["i", "j"], rows, lines, ",")
