"""GraphML, as networkx, igraph and Gephi write it. Attributes are columns."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.config.text import require_size
from netfrac.errors import InputError, warn
from netfrac.formats.meshes.markup import Tag, tags_of
from netfrac.formats.meshes.mesh import Fields, Mesh, require_within_limit
from netfrac.formats.meshes.stream import damaged
from netfrac.formats.tables.nodes import names_coordinates
from netfrac.formats.tables.sheets import MAX_BYTES, column_name

_POSITIONS = ("pos", "position", "coordinates", "coords")


def is_graphml(data: bytes) -> bool:
    return b"<graphml" in data[:5000]


class _Items:
    """The nodes, or the edges, with the attributes that each has."""

    def __init__(self) -> None:
        self.count = 0
        self._values: dict[str, dict[int, str]] = defaultdict(dict)

    def note(self, key: str, value: str) -> None:
        """An attribute of the item that is still open."""
        self._values[key][self.count] = value.strip()

    def columns(self, path: Path, keys: dict[str, Tag], defaults: dict[str, str]) -> Fields:
        require_size(path, 8 * self.count * len(keys.keys() | self._values.keys()), MAX_BYTES)
        columns: dict[str, NDArray[Any]] = {}
        for key in dict.fromkeys([*self._values, *(key for key in keys if key in defaults)]):
            column = np.full(self.count, defaults.get(key, ""), dtype=object)
            column[list(self._values[key])] = list(self._values[key].values())
            name = keys[key].get("attr.name", key) if key in keys else key
            # networkx has a key for each type that an attribute takes, such as int and double.
            columns[name] = np.where(column == "", columns.get(name, column), column)
        return columns


def read_graphml(path: Path, data: bytes) -> Mesh:
    """Edges count from 0, in the file's order."""
    keys: dict[str, Tag] = {}
    defaults: dict[str, str] = {}
    items = {"node": _Items(), "edge": _Items()}
    ids = []
    ends = []
    graphs = 0
    is_directed = False
    for tag in tags_of(path, data):
        if tag.name == "data" and tag.within in items:
            items[tag.within].note(tag.get("key"), tag.text)
        elif tag.name == "node":
            ids.append(tag.get("id"))
            items["node"].count += 1
            require_within_limit(path, len(ids), "points")
        elif tag.name == "edge" and tag.parent:
            ends.append((tag.get("source"), tag.get("target")))
            items["edge"].count += 1
            require_within_limit(path, len(ends), "lines")
            is_directed |= (
                tag.get("directed") == "true" or tag.parent.get("edgedefault") == "directed"
            )
        elif tag.name == "key":
            keys[tag.get("id")] = tag
        elif tag.name == "default" and tag.parent:
            defaults[tag.parent.get("id")] = tag.text.strip()
        elif tag.name == "graph" and tag.within == "graphml":
            graphs += 1
        elif tag.name == "hyperedge":
            warn(f"{path}: ignored its hyperedges, since a bond has two nodes.")
    if graphs > 1:
        raise InputError(f"{path} holds {graphs} graphs. Save the one that you mean by itself.")
    if not ends:
        raise InputError(f"{path} has no edges. Check that it is the right file.")

    def columns(kind: str) -> Fields:
        own = {key: tag for key, tag in keys.items() if tag.get("for", "all") in (kind, "all")}
        return items[kind].columns(path, own, defaults)

    row_of = {name: row for row, name in enumerate(ids)}
    if len(row_of) < len(ids):
        raise damaged(path, "two nodes have the same id")
    return Mesh(
        path=path,
        points=_points(path, ids, columns("node")),
        has_ids=True,
        ends=np.array(
            [(row_of.get(source, -1), row_of.get(target, -1)) for source, target in ends]
        ),
        noun="edge",
        tags=np.arange(len(ends)),
        values=columns("edge"),
        is_directed=is_directed,
    )


def _points(path: Path, ids: list[str], attributes: Fields) -> Fields:
    """One attribute, such as pos, may hold all coordinates of a node."""
    columns = {
        f"attribute {name}" if column_name(name) == "id" else name: values
        for name, values in attributes.items()
    }
    held = next((name for name in columns if column_name(name) in _POSITIONS), None)
    if held and not names_coordinates([*map(column_name, columns)]):
        columns |= _coordinates(path, held, columns.pop(held))
    if len(columns) < 2:
        raise InputError(
            f"{path}: its nodes have no coordinates. Give each the attributes x and y, and in 3D z."
        )
    return {"id": np.array(ids, dtype=object), **columns}


def _coordinates(path: Path, name: str, texts: NDArray[Any]) -> Fields:
    """From texts such as (1.5, 2) or [1.5 2.0]."""
    places = [re.findall(r"[^\s,;()\[\]]+", re.sub(r"np\.\w+", "", text)) for text in texts]
    if set(map(len, places)) not in ({2}, {3}):
        raise InputError(f"{path}: give each node 2 coordinates as its {name}, or give each 3.")
    return dict(zip("xyz", np.array(places, dtype=object).T, strict=False))
