"""The nodes and line elements of an Abaqus model: its parts, their instances, and its assembly."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.formats.meshes.abaqus_deck import Block, Line, as_name, as_number

BEAM = "beam"
TRUSS = "truss"

_FAMILIES = {
    BEAM: r"B[23][13]|PIPE[23]1|FRAME[23]D|(?P<middle>B[23]2|PIPE[23]2)",
    TRUSS: r"T[23]D2|(?P<middle>T[23]D3)",
    "spring": r"SPRING[A2]",
    "connector": r"CONN[23]D2",
}
"""Their types, which more letters may follow. Some have a middle node, between their ends."""


class Piece(NamedTuple):
    """A line element, or one half of an element with a middle node."""

    label: int
    first: str
    second: str
    """Its nodes as they are written: 7, or in the assembly Lattice-1.7."""
    kind: str
    family: str
    has_third_node: bool
    """A beam's further node turns its section."""
    line: Line


@dataclass(eq=False)
class Part:
    """Blocks whose nodes and elements are numbered by themselves."""

    blocks: list[Block] = field(default_factory=list)

    def all(self, *keywords: str) -> list[Block]:
        return [block for block in self.blocks if block.keyword in keywords]

    @cached_property
    def nodes(self) -> tuple[Ints, Floats]:
        """Their labels and their coordinates. A normal may follow those."""
        labels = []
        coordinates = []
        for block in self.all("node"):
            if block.name("system")[:1] in ("C", "S"):
                raise block.line.error("give the nodes as x, y and z, without system=.")
            for line in block.data:
                labels.append(as_label(line, line.cells[0], "a node"))
                coordinates.append(line.numbers(3, "a node", skipped=1))
        return np.array(labels, dtype=np.int64), np.array(coordinates).reshape(-1, 3)

    @cached_property
    def pieces(self) -> list[Piece]:
        return [piece for block in self.all("element") for piece in pieces_of(block)]

    @property
    def other_kinds(self) -> set[str]:
        kinds = {block.name("type") or "unnamed" for block in self.all("element")}
        return {kind for kind in kinds if _family(kind) is None}


@dataclass(frozen=True, eq=False)
class Instance:
    """A part in its place. A point p of the part goes to p @ rotation + shift."""

    name: str
    """Empty for what the assembly, or a file without parts, has of its own."""
    part: Part
    rotation: Floats = field(default_factory=lambda: np.eye(3))
    shift: Floats = field(default_factory=lambda: np.zeros(3))


@dataclass(frozen=True, eq=False)
class Model:
    instances: list[Instance]
    """The last is the assembly itself."""
    unused_parts: list[str]


def model_of(blocks: list[Block]) -> Model:
    """Parts count only where an instance places them, unless the file has no instance at all."""
    parts: dict[str, tuple[str, Part]] = {}
    placed: list[tuple[Block, Part]] = []
    assembly = current = Part()
    for block in blocks:
        if block.keyword == "part":
            current = Part()
            parts[block.name("name")] = block.parameters.get("name", ""), current
        elif block.keyword == "instance":
            current = Part()
            placed.append((block, current))
        elif block.keyword in ("endpart", "endinstance"):
            current = assembly
        else:
            current.blocks.append(block)

    instances = [_instance(block, own, parts) for block, own in placed]
    used = {block.name("part") for block, _ in placed}
    if not placed:
        instances = [Instance(name, part) for name, part in parts.values()]
        used = set(parts)
    unused = [name for key, (name, _) in parts.items() if key not in used]
    return Model([*instances, Instance("", assembly)], unused)


def _instance(block: Block, own: Part, parts: dict[str, tuple[str, Part]]) -> Instance:
    """Its first data line shifts it. The second then turns it about the axis through two points."""
    from scipy.spatial.transform import Rotation

    if block.name("part") not in parts:
        raise block.line.error("no *Part has the name that this instance gives as part=. Add it.")
    _, part = parts[block.name("part")]
    if own.blocks:  # An independent instance has its mesh within itself.
        part = Part(part.blocks + own.blocks)
    name = block.parameters.get("name", "")
    shift = np.array(block.data[0].numbers(3, "a translation") if block.data else [0.0] * 3)
    if len(block.data) < 2:
        return Instance(name, part, shift=shift)

    *points, degrees = block.data[1].numbers(7, "a rotation")
    start, end = np.reshape(points, (2, 3))
    length = np.linalg.norm(end - start)
    if not length:
        raise block.data[1].error("a rotation needs two different points on its axis. Give them.")
    turn = Rotation.from_rotvec(degrees % 360 * (end - start) / length, degrees=True)
    # Rounded, so that a quarter turn leaves a flat network flat, and on every machine alike.
    rotation = turn.as_matrix().T.round(14)
    return Instance(name, part, rotation, (shift - start) @ rotation + start)


def _family(kind: str) -> tuple[str, int] | None:
    """What an element of this type is, and how many nodes lie along it."""
    for family, pattern in _FAMILIES.items():
        if found := re.fullmatch(f"(?:{pattern})[A-Z]*", kind):
            return family, 3 if found.groupdict().get("middle") else 2
    return None


def pieces_of(block: Block) -> Iterator[Piece]:
    """Of an *Element. A data line that ends in a comma goes on, if nodes are still lacking."""
    kind = block.name("type")
    found = _family(kind)
    if found is None:
        return
    family, node_count = found
    lines = iter(block.data)
    for line in lines:
        cells = line.cells
        last = line
        while len(cells) <= node_count and last.text.endswith(","):
            last = next(lines, line._replace(text=""))
            cells += last.cells
        label = as_label(line, cells[0], "an element")
        nodes = [as_name(cell) for cell in cells[1 : 1 + node_count]]
        if len(nodes) < node_count or not all(nodes):
            raise line.error(
                f"an element of the type {kind} has {node_count} nodes. Give them all."
            )
        has_third_node = any(cell.strip("0") for cell in cells[1 + node_count :])
        for first, second in itertools.pairwise(nodes):
            yield Piece(label, first, second, kind, family, has_third_node, line)


def as_label(line: Line, cell: str, what: str) -> int:
    """The number of a node or of an element."""
    value = as_number(cell)
    if not cell or not value.is_integer() or abs(value) >= 2**53:
        raise line.unreadable(what)
    return int(value)
