"""The network in an Abaqus input file: the beams, trusses and springs that its assembly places."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Ints
from netfrac.config.text import Text
from netfrac.errors import warn
from netfrac.formats.meshes.abaqus_deck import Block, as_name, read_blocks
from netfrac.formats.meshes.abaqus_parts import Instance, Model, as_label, model_of
from netfrac.formats.meshes.abaqus_sections import SECTION_KEYWORDS, sections_of
from netfrac.formats.meshes.mesh import Mesh, report_other_cells, require_within_limit

_KEYWORD = re.compile(
    r"^[ \t]*\*[ \t]*(node|element|include|part)[ \t]*(,|$)", re.IGNORECASE | re.MULTILINE
)

_GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "system")
"""These add nodes or elements, or move them."""

_READ = ("node", "element", "elset", "part", "instance", "assembly")
_OF_NO_USE = ("heading", "preprint", "nset", "system")
_OF_STRUTS = (*SECTION_KEYWORDS, "material", "elastic", "plastic")
_OF_A_TEST = ("boundary", "cload", "dload", "step")


def is_abaqus(text: Text) -> bool:
    return bool(_KEYWORD.search(text.content))


def read_abaqus(text: Text) -> Mesh:
    """Nodes keep their labels. If instances share those, they are named as in Lattice-1.7."""
    path = text.path
    blocks = read_blocks(text)
    _refuse_generators(blocks)
    model = model_of(blocks)
    require_within_limit(path, sum(len(one.part.nodes[0]) for one in model.instances), "points")
    require_within_limit(path, sum(len(one.part.pieces) for one in model.instances), "lines")

    instances = _of_the_network(path, model)
    pieces = [piece for instance in instances for piece in instance.part.pieces]
    others = {kind for instance in model.instances for kind in instance.part.other_kinds}
    report_other_cells(path, bool(pieces), list(others), "Mesh it with beams or trusses.")
    _report_mixture(path, instances)

    placed = [one.part.nodes[1] @ one.rotation + one.shift for one in instances]
    coordinates = np.concatenate(placed)
    ends = _ends(instances)
    normal = int(np.ptp(coordinates[ends.ravel()], axis=0).argmin())
    sections = sections_of(instances, blocks, normal)
    _report_other_keywords(path, blocks, has_sections=sections is not None)
    return Mesh(
        path=path,
        points={"id": _ids(instances), **dict(zip("xyz", coordinates.T, strict=True))},
        has_ids=True,
        ends=ends,
        noun="element",
        tags=np.array([piece.label for piece in pieces]),
        sections=sections,
    )


def _refuse_generators(blocks: list[Block]) -> None:
    for block in blocks:
        # A *System without data returns to the global axes.
        if block.keyword in _GENERATORS and (block.data or block.keyword != "system"):
            raise block.line.error(
                f"{block.title} makes or moves nodes or elements, which netfrac cannot follow. "
                "Import the file into Abaqus/CAE, and write it again with all of them listed."
            )


def _of_the_network(path: Path, model: Model) -> list[Instance]:
    """The instances that have lines, and the assembly, unless it only adds a clashing point."""
    *instances, assembly = model.instances
    if model.unused_parts:
        warn(
            f"{path}: ignored its part {', '.join(model.unused_parts[:8])}, which has no instance."
        )
    if assembly.part.pieces:  # They may end on any instance.
        return [one for one in instances if one.part.nodes[0].size] + [assembly]

    lined = [one for one in instances if one.part.pieces]
    if lined and len(lined) < len(instances):
        names = [one.name for one in instances if not one.part.pieces]
        warn(f"{path}: ignored its instance {', '.join(names[:8])}, which has no lines.")
    if _labels_are_distinct([*lined, assembly]) or not assembly.part.nodes[0].size:
        return [*lined, assembly]
    warn(
        f"{path}: ignored the assembly's own nodes, such as reference points, which have no lines."
    )
    return lined


def _labels_are_distinct(instances: list[Instance]) -> bool:
    labels = np.concatenate([one.part.nodes[0] for one in instances])
    return np.unique(labels).size == labels.size


def _ids(instances: list[Instance]) -> NDArray[Any]:
    if len(instances) == 1 or _labels_are_distinct(instances):
        return np.concatenate([one.part.nodes[0] for one in instances])
    names = [
        f"{one.name}.{label}" if one.name else str(label)
        for one in instances
        for label in one.part.nodes[0].tolist()
    ]
    return np.array(names, dtype=object)


def _ends(instances: list[Instance]) -> Ints:
    """An element of the assembly names a node of an instance as in Lattice-1.7."""
    rows_by_instance = []
    first = 0
    for instance in instances:
        labels = instance.part.nodes[0].tolist()
        rows_by_instance.append({label: row for row, label in enumerate(labels, first)})
        first += len(labels)
    by_name = {
        as_name(one.name): rows for one, rows in zip(instances, rows_by_instance, strict=True)
    }

    ends = []
    for instance, own_rows in zip(instances, rows_by_instance, strict=True):
        for piece in instance.part.pieces:
            for node in (piece.first, piece.second):
                owner, _, label = node.rpartition(".")
                if owner not in by_name or not owner:
                    owner, label = "", node
                rows = by_name[owner] if owner else own_rows
                row = rows.get(as_label(piece.line, label, "an element's nodes"))
                if row is None:
                    raise piece.line.error(f"there is no node {node}. Add it under *Node.")
                ends.append(row)
    return np.array(ends, dtype=np.int64).reshape(-1, 2)


def _report_mixture(path: Path, instances: list[Instance]) -> None:
    kinds = defaultdict(set)
    labels = defaultdict(set)
    for instance in instances:
        for piece in instance.part.pieces:
            kinds[piece.family].add(piece.kind)
            labels[piece.family].add((instance.name, piece.label))
    if len(kinds) > 1:
        listed = [
            f"{len(labels[family])} {family} elements ({', '.join(sorted(kinds[family]))})"
            for family in kinds
        ]
        warn(
            f"{path} mixes {' and '.join(listed)}, and netfrac makes all alike. "
            "With --element beam every joint is rigid, and with --element bar every "
            "joint is a pin. Run both, to bound the stiffness."
        )


def _report_other_keywords(path: Path, blocks: list[Block], has_sections: bool) -> None:
    passed = (*_READ, *_OF_NO_USE, *(_OF_STRUTS if has_sections else ()))
    ignored = {
        block.keyword: block.title
        for block in blocks
        if block.keyword not in passed and not block.keyword.startswith("end")
    }
    if ignored:
        has_test = not ignored.keys().isdisjoint(_OF_A_TEST)
        remedy = " netfrac's own grips, or --supports, hold and load it." if has_test else ""
        warn(f"{path}: ignored {', '.join(list(ignored.values())[:40])}.{remedy}")
