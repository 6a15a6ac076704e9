"""NumPy's files and Excel's workbooks. What each would unpack to is checked before it does."""

import contextlib
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from netfrac.config.text import Text, require_size
from netfrac.errors import InputError
from netfrac.formats.tables.sheets import MAX_BYTES

NPY = b"\x93NUMPY"
ZIP = b"PK\x03\x04"
"""The bytes that these files start with. Both .npz and .xlsx are zip archives."""


@contextlib.contextmanager
def read_by_library(path: Path, kind: str) -> Iterator[None]:
    """Turn any failure of another project's parser into a message. They fail in many ways."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:120] or type(error).__name__
        raise InputError(f"Cannot read {path} as {kind} ({cause}). Save it again.") from None


def read_npy(path: Path, data: bytes) -> NDArray[Any]:
    with read_by_library(path, "a NumPy array"):
        require_size(path, _size_as_floats(io.BytesIO(data)), MAX_BYTES)
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _size_as_floats(file: IO[bytes]) -> int:
    """The bytes that the array claims, with at least eight to a value, as it will be used."""
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    return math.prod(shape) * max(dtype.itemsize, 8)


def read_archive(path: Path, data: bytes) -> dict[str, Any]:
    """The parts of a .npz, as arrays, or of a workbook, as the `Text` of each sheet."""
    with read_by_library(path, "a .npz or .xlsx file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        require_size(path, sum(member.file_size for member in archive.infolist()), MAX_BYTES)
        members = archive.namelist()
        if members and all(member.endswith(".npy") for member in members):
            claimed = sum(_size_as_floats(archive.open(member)) for member in members)
            require_size(path, claimed, MAX_BYTES)
            return dict(np.load(io.BytesIO(data), allow_pickle=False))
        if "xl/workbook.xml" in members:
            return _worksheets(path, data)
    raise InputError(f"{path} is an archive, but no .npz or .xlsx. Unpack it, or save it as CSV.")


def _worksheets(path: Path, data: bytes) -> dict[str, Text]:
    """Each sheet that has cells, as text with tabs, so that a line's number is its row's."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    texts = {}
    size = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some writers get them wrong.
        lines = []
        for row in sheet.iter_rows():
            lines.append("\t".join(map(_written, row)))
            size += len(lines[-1]) + 8  # with the memory that an empty line takes
            require_size(path, size, MAX_BYTES)
        if any(line.strip() for line in lines):
            place = path if len(book.worksheets) == 1 else Path(f"{path}[{sheet.title}]")
            texts[sheet.title] = Text(place, "\n".join(_rectangular(path, lines)), guessed=False)
    return texts


def _rectangular(path: Path, lines: list[str]) -> list[str]:
    """A workbook leaves out the empty cells at the end of a row."""
    tabs = max(line.rstrip("\t").count("\t") for line in lines)
    require_size(path, tabs * len(lines), MAX_BYTES)
    return [line + "\t" * (tabs - line.count("\t")) for line in lines]


def _written(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and "%" in cell.number_format:
        # A percent sign in quotes, or after a backslash, is shown but does not scale the number.
        scales = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return f"{100 * value if scales else value:.15g}%"
    return " ".join(str(value).split())
