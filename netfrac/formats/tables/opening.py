"""From whatever a user gives for a table, a file of any format or Python's own, to a `Sheet`."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from netfrac.config.text import Text, read_bytes, text_of
from netfrac.errors import InputError, warn
from netfrac.formats.lammps.dump import is_dump, parse_dump
from netfrac.formats.tables import archives
from netfrac.formats.tables.edge_attributes import table_with_attributes
from netfrac.formats.tables.parsing import MAX_PREAMBLE, Recogniser, parse_table
from netfrac.formats.tables.sheets import MAX_BYTES, Columns, Sheet, column_name

WIDEST_LIST = 12
"""An array with more columns than this is a matrix, or a list that lies on its side."""


@dataclass(frozen=True)
class Wanted:
    """A kind of table."""

    names: tuple[str, ...]
    """What an array or a sheet of this kind may be called. Messages use the first."""
    is_header: Recogniser
    max_rows: int
    node_names: frozenset[str] = frozenset()
    """The words that its rows may have in place of numbers."""


@dataclass(frozen=True, eq=False)
class Part:
    """A table that was found in a file, and is not parsed yet."""

    origin: str
    content: Any
    """A `Text`, an array, a mapping of columns, or a sparse matrix."""


def sheet_of(source: Any, wanted: Wanted) -> Sheet:
    """From a path, a `Part`, an array, a DataFrame, or a mapping of columns."""
    part = part_of(source, wanted)
    if isinstance(part.content, Text):
        sheet = _of_text(part.content, wanted)
    elif isinstance(part.content, Mapping) or hasattr(part.content, "columns"):
        sheet = _of_columns(part.origin, part.content)
    else:
        sheet = _of_array(part.origin, part.content)
    if not len(sheet):
        raise InputError(f"{sheet.origin} has no rows of numbers. Check that it is the right file.")
    if len(sheet) > wanted.max_rows:
        raise _too_long(sheet.origin, wanted)
    return sheet


def part_of(source: Any, wanted: Wanted) -> Part:
    if isinstance(source, Part):
        return source
    if not isinstance(source, Path):
        return Part(wanted.names[0], source)
    data = read_bytes(source, MAX_BYTES)
    if data.startswith(archives.NPY):
        return Part(str(source), archives.read_npy(source, data))
    if not data.startswith(archives.ZIP):
        return Part(str(source), text_of(source, data))

    parts = archives.read_archive(source, data)
    if {"format", "shape", "data"} <= parts.keys():
        return Part(str(source), _sparse_matrix(source, data))
    if all(np.ndim(part) == 1 for part in parts.values()):
        return Part(str(source), parts)
    name = part_name(source, parts, wanted)
    if others := [other for other in parts if other != name]:
        warn(f"{source}: {name} is read for the {wanted.names[0]}, and not {', '.join(others)}.")
    return Part(f"{source}[{name}]", parts[name])


def part_name(path: Path, parts: Mapping[str, Any], wanted: Wanted) -> str:
    """Which of a file's arrays or sheets is the wanted one."""
    fitting = [name for name in parts if column_name(name) in wanted.names] or list(parts)
    if len(fitting) != 1:
        raise InputError(
            f"{path} holds {', '.join(parts) or 'nothing'}, and it is unclear which are the "
            f"{wanted.names[0]}. Name one array or sheet {wanted.names[0]}."
        )
    return fitting[0]


def _sparse_matrix(path: Path, data: bytes) -> Any:
    from scipy import sparse

    with archives.read_by_library(path, "a sparse matrix"):
        matrix = sparse.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix


def _too_long(origin: str, wanted: Wanted) -> InputError:
    return InputError(
        f"{origin} has more rows of {wanted.names[0]} than the limit of {wanted.max_rows:,}."
    )


def _of_text(text: Text, wanted: Wanted) -> Sheet:
    if is_dump(text):
        return parse_dump(text, wanted.max_rows)
    # Before the text is split into lines. Some programs leave every other one blank.
    if text.content.count("\n") > 2 * wanted.max_rows + MAX_PREAMBLE:
        raise _too_long(str(text.path), wanted)
    return table_with_attributes(text) or parse_table(text, wanted.is_header, wanted.node_names)


def _of_columns(origin: str, table: Any) -> Columns:
    named = [(str(label), column) for label, column in table.items()]
    if hasattr(table, "index"):
        named.insert(0, ("", table.index))
    columns = [np.atleast_1d(column) for _, column in named]
    if len({len(column) for column in columns}) > 1:
        raise InputError(f"{origin}: its columns differ in length.")
    return Columns(origin, [label for label, _ in named], columns)


def _of_array(origin: str, content: Any) -> Columns:
    if fields := getattr(getattr(content, "dtype", None), "names", None):
        return _of_columns(origin, {name: content[name] for name in fields})
    try:
        array = np.asarray(content)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 2:
        raise InputError(f"{origin}: give a file, a table, or an array with a row for each.")
    rows, columns = array.shape
    if rows in (2, 3) and columns > WIDEST_LIST:
        warn(f"{origin} is {rows} × {columns}, so its columns are taken for rows.")
        array = array.T
    if array.shape[1] > max(array.shape[0] + 1, MAX_PREAMBLE):
        raise InputError(f"{origin} is {rows} × {columns}: neither a list nor a square matrix.")
    return Columns(origin, [], list(array.T))
