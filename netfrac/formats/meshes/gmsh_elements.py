"""The elements of a Gmsh file. Lines of any order are kept, and the others are only passed over."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from netfrac.errors import InputError
from netfrac.formats.meshes.mesh import require_within_limit
from netfrac.formats.meshes.stream import Stream, as_count, damaged

_POINT = 15
_LINES = (1, 8, 26, 27, 28, 62, 63, 64, 65, 66)
"""The types of the orders 1 to 10."""

_NODE_COUNTS_FROM_TYPE = {
    1: "2 3 4 4 8 6 5 3 6 9 10 27 18 14 1 8 20 15 13 9 10 12 15 15 21 4 5 6 20 35 56 22 28",
    36: "16 25 36 12 16 20 28 36 45 55 66 49 64 81 100 121 18 21 24 27 30 24 28 32 36 40",
    62: "7 8 9 10 11",
    71: "84 120 165 220 286",
    92: "64 125 216 343 512 729 1000",
}
_NODE_COUNTS = {
    kind: int(count)
    for first, counts in _NODE_COUNTS_FROM_TYPE.items()
    for kind, count in enumerate(counts.split(), first)
}
"""Of each type of element. A file does not say, and they are needed to find the next element."""

_TYPE_NAMES = {2: "triangle", 3: "quadrangle", 4: "tetrahedron", 5: "hexahedron", 6: "prism"}


@dataclass
class Elements:
    """The lines of a file, in its order."""

    tags: list[int] = field(default_factory=list)
    node_counts: list[int] = field(default_factory=list)
    nodes: list[int] = field(default_factory=list)
    """Their tags, line after line."""
    other_types: set[int] = field(default_factory=set)
    copies: dict[int, int] = field(default_factory=dict)
    """For the tag of each line that is only there for a further physical group, the first's."""

    @property
    def other_kinds(self) -> list[str]:
        return [_TYPE_NAMES.get(kind, str(kind)) for kind in self.other_types - {_POINT}]


def read_blocks(stream: Stream, version: float, size_kind: str) -> Elements:
    """Version 4 has a block for each entity and type. A row is a tag, and then its nodes."""
    elements = Elements()
    block_count, *_ = stream.indices(2 if version == 4 else 4, size_kind).tolist()
    stream.require_room(block_count)
    for _ in range(block_count):
        *_, kind = stream.indices(3, "i4").tolist()
        (count,) = stream.indices(1, size_kind).tolist()
        width = 1 + _node_count(stream, kind)
        rows = stream.indices(count * width, "i4" if version == 4 else size_kind).reshape(-1, width)
        if kind not in _LINES:
            elements.other_types.add(kind)
            continue
        require_within_limit(stream.path, len(elements.tags) + count, "lines")
        elements.tags += rows[:, 0].tolist()
        elements.node_counts += [width - 1] * count
        elements.nodes += rows[:, 1:].ravel().tolist()
    return elements


def read_list(stream: Stream, version: float) -> Elements:
    """Versions 1 and 2 list an element once for each physical group that it belongs to."""
    elements = Elements()
    previous = None
    for row in _rows(stream, version):
        if row.kind not in _LINES:
            elements.other_types.add(row.kind)
        elif previous and row.nodes == previous.nodes and row.group != previous.group:
            elements.copies[row.tag] = previous.tag
        else:
            require_within_limit(stream.path, len(elements.tags) + 1, "lines")
            elements.tags.append(row.tag)
            elements.node_counts.append(len(row.nodes))
            elements.nodes += row.nodes
            previous = row
    return elements


class _Row(NamedTuple):
    tag: int
    kind: int
    group: list[int]
    """Its physical group, if it has one."""
    nodes: list[int]


def _rows(stream: Stream, version: float) -> Iterator[_Row]:
    count = as_count(stream.path, stream.line())
    values = iter(stream.remaining_indices("i4").data)

    def take(size: int) -> list[int]:
        taken = list(itertools.islice(values, max(size, 0)))
        if len(taken) != size:
            raise damaged(stream.path, "it holds fewer elements than it declares")
        return taken

    left_in_run = kind = label_count = 0
    for _ in range(count):
        if version < 2:
            tag, kind, *labels, node_count = take(5)
            yield _Row(tag, kind, labels[:1], take(node_count))
            continue
        if stream.byte_order is None:
            tag, kind, label_count = take(3)
        else:  # One heading serves a run of elements.
            if not left_in_run:
                kind, left_in_run, label_count = take(3)
            left_in_run -= 1
            (tag,) = take(1)
        yield _Row(tag, kind, take(label_count)[:1], take(_node_count(stream, kind)))
    if next(values, None) is not None:
        raise damaged(stream.path, "it holds more elements than it declares")


def _node_count(stream: Stream, kind: int) -> int:
    if kind not in _NODE_COUNTS:
        raise InputError(
            f"{stream.path} has elements of Gmsh's type {kind}, which cannot be passed over. Mesh "
            "only its curves, with gmsh -1."
        )
    return _NODE_COUNTS[kind]
