"""Tables with a row for each node, which lists its neighbours. They are told, and refused."""

from netfrac.errors import InputError
from netfrac.formats.draft import Nodes
from netfrac.formats.tables.sheets import Sheet, is_blank

_PADDING = ("0", "-1")
"""What fills the short rows of a table of neighbours, if it is no node."""


def refuse_adjacency_list(sheet: Sheet, readings: list[Nodes]) -> None:
    """Any two of its columns would pass for a list of bonds, and give only some of them."""
    if any(_is_adjacency_list(sheet, nodes) for nodes in readings):
        raise InputError(
            f"{sheet.origin} reads like an adjacency list: each row has a node, and then all its "
            "neighbours. Write one bond a row instead, as networkx's write_edgelist does. If it "
            "has that already, name the two nodes, with --bond-columns i=COLUMN,j=COLUMN."
        )


def _is_adjacency_list(sheet: Sheet, nodes: Nodes) -> bool:
    """Whether no node starts two rows, all cells are nodes, and rows go on beyond one bond."""
    if len(sheet) > len(nodes) or sheet.width >= len(sheet):
        return False
    known = range(len(nodes) + 1) if nodes.ids is None else nodes.labels.tolist()
    labels = set(map(str, known))
    rows = []
    for row in range(len(sheet)):
        cells = [cell.removesuffix(".0") for cell in sheet.cells(row) if not is_blank(cell)]
        while _ends_in_padding(cells, labels):
            cells.pop()
        if not cells or not labels.issuperset(cells) or len(set(cells)) < len(cells):
            return False
        rows.append(cells)

    lengths = set(map(len, rows))
    each_starts_once = len({cells[0] for cells in rows}) == len(rows)
    is_ragged = len(lengths) > 1 and max(lengths) > 2
    has_a_full_row_for_each_node = len(rows) == len(nodes) and min(lengths) > 3
    return each_starts_once and (is_ragged or has_a_full_row_for_each_node)


def _ends_in_padding(cells: list[str], labels: set[str]) -> bool:
    """A 0 may be a node, but only once in a row."""
    if len(cells) < 2 or cells[-1] not in _PADDING:
        return False
    return cells[-1] not in labels or cells[-1] in cells[:-1]
