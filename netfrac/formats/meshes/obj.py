"""Wavefront OBJ: its vertices `v`, and its polylines `l`."""

import itertools
import re
from array import array
from collections.abc import Iterator

import numpy as np

from netfrac.config.text import Text
from netfrac.errors import InputError
from netfrac.formats.meshes.mesh import (
    Mesh,
    point_columns,
    report_other_cells,
    require_within_limit,
)

_VERTEX = re.compile(r"^[ \t]*v([ \t]+[-+.0-9][^\s]*){2}", re.MULTILINE)

_OTHER_CELLS = {"f": "face", "curv": "free-form curve", "surf": "free-form surface"}


def is_obj(text: Text) -> bool:
    return bool(_VERTEX.search(text.content))


def read_obj(text: Text) -> Mesh:
    """Its vertices count from 1, and a bond is known by its line in the file."""
    path = text.path
    coordinates = array("d")
    ends = array("q")
    lines = array("q")
    others = set()
    for line, (keyword, *words) in _statements(text):
        vertex_count = len(coordinates) // 3
        try:
            if keyword == "v":
                require_within_limit(path, vertex_count + 1, "points")
                x, y, z, *_ = *words, "0"  # A weight or a colour may follow.
                coordinates.extend(map(float, (x, y, z)))
            elif keyword == "l":
                require_within_limit(path, len(lines) + len(words) - 1, "lines")
                first, second, *more = (_vertex(word, vertex_count) for word in words)
                for pair in itertools.pairwise([first, second, *more]):
                    ends.extend(pair)
                    lines.append(line)
            elif keyword in _OTHER_CELLS:
                others.add(_OTHER_CELLS[keyword])
        except InputError:
            raise
        except (ValueError, OverflowError):
            wanted = "its coordinates" if keyword == "v" else "two or more vertices, from 1"
            raise InputError(
                f"{path}, line {line}: cannot read {' '.join([keyword, *words])[:60]!r}. After "
                f"{keyword}, give {wanted}."
            ) from None

    remedy = "Export the wire frame alone, so that each strut is a line such as 'l 1 2'."
    report_other_cells(path, len(lines) > 0, list(others), remedy)
    return Mesh(
        path=path,
        points=point_columns(np.array(coordinates).reshape(-1, 3), {}),
        first_id=1,
        ends=np.array(ends, dtype=np.int64).reshape(-1, 2),
        noun="line",
        tags=np.array(lines, dtype=np.int64),
    )


def _statements(text: Text) -> Iterator[tuple[int, list[str]]]:
    """The words of each, and the line on which it starts. A backslash continues a line."""
    words: list[str] = []
    start = 1
    for line, row in text.numbered_lines():
        row = row.partition("#")[0].rstrip()
        words += row.removesuffix("\\").split()
        if row.endswith("\\"):
            continue
        if words:
            yield start, words
        words = []
        start = line + 1
    if words:
        yield start, words


def _vertex(word: str, vertices_so_far: int) -> int:
    """Its row. A negative number counts back from the latest, and a texture may follow a slash."""
    number = int(word.partition("/")[0])
    return vertices_so_far + number if number < 0 else number - 1
