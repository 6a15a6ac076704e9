"""A user's own network, from whichever source, as a checked `Graph`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from netfrac.config.settings import Settings
from netfrac.errors import InputError, warn
from netfrac.formats.bonds import Bonds, read_bonds
from netfrac.formats.lammps_data import read_data
from netfrac.formats.nodes import Nodes, read_nodes
from netfrac.formats.sheets import Columns, require
from netfrac.model.graph import PER_BOND, Graph

MANY_SPANNING = 3
"""So many bonds across half of an open axis suggest a forgotten --box."""


def read_network(settings: Settings) -> Graph | None:
    """None if the settings name no network."""
    tables = [source for source in (settings.nodes, settings.bonds) if source is not None]
    box = settings.box
    if settings.data is not None:
        if tables or not isinstance(settings.data, Path):
            raise InputError(
                "--data is the path of a whole network. Leave out --nodes and --bonds."
            )
        nodes, bonds, box = read_data(settings.data, box)
    elif graphs := [source for source in tables if hasattr(source, "edges")]:
        nodes, bonds = _of_networkx(graphs[0], settings.nodes)
    elif len(tables) == 2:
        nodes, bonds = read_bonds(settings.bonds, read_nodes(settings.nodes), settings.index_base)
    elif tables:
        raise InputError("A network needs both --nodes and --bonds.")
    elif box is not None or settings.index_base is not None:
        raise InputError(
            "--box and --index-base describe the files of --nodes and --bonds, or of --data. To "
            "close a lattice, use --periodic."
        )
    else:
        return None
    return _assembled(nodes, bonds, box)


def _of_networkx(graph: Any, places: Any) -> tuple[Nodes, Bonds]:
    """Nodes that are not named by whole numbers are numbered in the graph's order."""
    labels = list(graph.nodes)
    edges = list(graph.edges(data=True))
    try:
        if places is None or places is graph:
            places = {label: _place(values) for label, values in graph.nodes(data=True)}
        positions = np.array([places[label] for label in labels], dtype=np.float64)
    except (KeyError, IndexError, TypeError, ValueError):
        positions = np.empty(0)
    if positions.shape[1:] not in ((2,), (3,)):
        raise InputError(
            "Each node of the graph needs 2 or 3 coordinates: as its attribute pos, as its "
            "attributes x and y, or in a mapping given as nodes."
        )
    whole = all(isinstance(label, int | np.integer) for label in labels)
    ids = np.array(labels, dtype=np.int64) if whole else np.arange(len(labels))
    nodes = replace(read_nodes(dict(zip("xyz", positions.T, strict=False))), ids=ids)
    row = {label: n for n, label in enumerate(labels)}
    if graph.is_directed():
        edges = [(i, j, own) for i, j, own in edges if row[i] <= row[j] or not graph.has_edge(j, i)]
    names = [name for name in PER_BOND if any(name in own for _, _, own in edges)]
    sheet = Columns("bonds", names, [[own.get(n, np.nan) for _, _, own in edges] for n in names])
    own = {n: sheet.numbers([k], n, may_be_blank=True)[:, 0] for k, n in enumerate(names)}
    ends = np.array([(row[i], row[j]) for i, j, _ in edges], dtype=np.int64).reshape(-1, 2)
    return nodes, Bonds(sheet, np.arange(len(edges)), ends, own)


def _place(attributes: dict[str, Any]) -> Any:
    named = [attributes[name] for name in ("pos", "position") if name in attributes]
    return named[0] if named else [attributes[axis] for axis in "xyz" if axis in attributes]


def _assembled(nodes: Nodes, bonds: Bonds, box: tuple[float, ...] | None) -> Graph:
    """In the order of the ids, so that the order of a file's rows does not change its name."""
    assert nodes.ids is not None
    sheet = bonds.sheet
    positions = nodes.positions
    if (loops := np.flatnonzero(bonds.ends[:, 0] == bonds.ends[:, 1])).size:
        message = f"a bond from a node to itself is dropped ({loops.size} in all)."
        warn(str(sheet.error(int(bonds.rows[loops[0]]), message)))
        bonds = bonds.take(bonds.ends[:, 0] != bonds.ends[:, 1])
    if not np.any(bonds.own.get("stiffness", np.ones(len(bonds.ends))) != 0):
        raise InputError(f"{sheet.origin} has no bond between two nodes with any stiffness.")
    for name, values in bonds.own.items():
        if name == "stiffness":
            require(sheet, ~(values < 0), "a stiffness cannot be negative.", bonds.rows)
        else:
            require(sheet, ~(values <= 0), f"a {name} must be above 0.", bonds.rows)

    if positions.shape[1] == 3 and np.ptp(positions[:, 2]) <= 1e-12 * np.ptp(positions[:, :2]):
        positions = positions[:, :2]
    d = positions.shape[1]
    if box is not None and len(box) < d:
        raise InputError("--box needs three periods for nodes in 3D, with 0 for an open axis.")
    order = np.argsort(nodes.ids, kind="stable")
    bonds = replace(bonds, ends=np.argsort(order)[bonds.ends])
    bonds = bonds.take(np.argsort(bonds.ends @ [order.size, 1], kind="stable"))
    periods = np.array((box or (0.0,) * d)[:d])
    graph = Graph(positions[order], bonds.ends, periods, nodes.ids[order], **bonds.own)
    apart = graph.lengths > 1e-12 * np.ptp(positions, axis=0).max()
    require(sheet, apart, "this bond has length 0: its nodes lie in one place.", bonds.rows)
    _check_box(graph)
    return graph


def _check_box(graph: Graph) -> None:
    for axis, name in enumerate("xyz"[: graph.dimensions]):
        extent = np.ptp(graph.positions[:, axis])
        period = graph.box[axis]
        spanning = np.count_nonzero(np.abs(graph.vectors[:, axis]) > extent / 2)
        if not period and spanning >= MANY_SPANNING and extent > 2.5 * graph.spacing:
            warn(
                f"{spanning} bonds span more than half of the network along {name}, which is not "
                "periodic. If it should be, give its period with --box."
            )
        elif period and extent > period + graph.spacing:
            warn(f"The nodes span {extent:.4g} along {name}, more than its period. Check --box.")
        elif period > 2 * extent + 2 * graph.spacing:
            warn(f"The nodes fill less than half of the period along {name}. Check --box.")
