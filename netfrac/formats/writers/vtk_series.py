"""A breaking network as a series of VTK files, which ParaView plays."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.formats.writers.vtu import write_lines
from netfrac.model.graph import FILE_ROW
from netfrac.model.network import Network
from netfrac.model.variants import missing_bonds
from netfrac.protocols.replay import Snapshot

NEVER = 0
"""The order of a bond that does not break. The first to break has 1."""


def write_series(
    folder: Path, network: Network, broken: Ints, snapshots: Iterable[Snapshot]
) -> list[Path]:
    """Write `frame.N.vtu` for the state after N breaks, and the `network.pvd` that lists them.

    `broken` are the bonds in the order in which they break. Any bonds that were missing from the
    start go into a series of their own, `missing.pvd`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for pattern in ("frame.[0-9]*.vtu", "missing.[0-9]*.vtu", "missing.pvd"):
        for stale in folder.glob(pattern):  # or two exports would play as one
            stale.unlink()
    order = np.full(network.stiffness.size, NEVER, dtype=np.int64)
    order[broken] = np.arange(1, len(broken) + 1)
    missing = missing_bonds(network)
    frames = {}
    gaps = {}
    for snapshot in snapshots:
        count = snapshot.broken
        frames[count] = folder / f"frame.{count:04d}.vtu"
        _write_frame(frames[count], network, order, snapshot)
        if missing.size:
            gaps[count] = folder / f"missing.{count:04d}.vtu"
            _write_missing(gaps[count], network, missing, snapshot)
    paths = [_write_index(folder / "network.pvd", frames), *frames.values()]
    if gaps:
        paths += [_write_index(folder / "missing.pvd", gaps), *gaps.values()]
    return paths


def _write_index(index: Path, frames: Mapping[int, Path]) -> Path:
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="Collection" version="0.1">',
        "<Collection>",
        *(f'<DataSet timestep="{count}" file="{path.name}"/>' for count, path in frames.items()),
        "</Collection>",
        "</VTKFile>",
    ]
    index.write_text("\n".join(lines) + "\n")
    return index


def _placed(network: Network, snapshot: Snapshot, bonds: Ints) -> tuple[Floats, Ints, Ints]:
    """The points, the bonds' ends among them, and the node that each point stands for.

    A bond across a period ends at a copy of its second node.
    """
    shape = snapshot if network.specimen.element_row.moves else network.at_rest()
    positions = network.positions(shape).T
    first, second = network.graph.ends[bonds].T
    tips = positions[first] + network.loading.vectors(shape, bonds).T
    crosses = np.linalg.norm(tips - positions[second], axis=1) > 1e-6 * network.spacing
    originals = np.concatenate([np.arange(len(positions)), second[crosses]])
    second = np.where(crosses, len(positions) + np.cumsum(crosses) - 1, second)
    points = _in_space(np.concatenate([positions, tips[crosses]]))
    return points, np.stack([first, second], axis=1), originals


def _write_missing(path: Path, network: Network, bonds: Ints, snapshot: Snapshot) -> None:
    """Lines between the nodes that these bonds would have joined."""
    points, ends, originals = _placed(network, snapshot, bonds)
    used, ends = np.unique(ends, return_inverse=True)
    by_node = {"node_number": network.graph.ids[originals[used]]}
    write_lines(path, points[used], ends.reshape(-1, 2), by_node, {})


def _write_frame(path: Path, network: Network, order: Ints, snapshot: Snapshot) -> None:
    """The intact bonds as they lie."""
    bonds = np.flatnonzero(snapshot.stiffness)
    points, ends, originals = _placed(network, snapshot, bonds)
    by_bond: dict[str, Floats | Ints] = {
        "strain": network.element.strains(snapshot, bonds),
        "load": network.loads(snapshot, bonds),
        "force": network.element.tensions(snapshot, bonds),
        "order": order[bonds],
    }
    by_node = {"node_number": network.graph.ids, **_motion(network, snapshot)}
    if not np.isnan(network.material.thickness).all():
        by_bond["thickness"] = network.material.thickness[bonds]
    if network.graph.file_row is not None:
        by_bond[FILE_ROW] = network.graph.file_row[bonds]
    if network.graph.type is not None:
        by_bond["type"] = network.graph.type[bonds]
    by_bond |= network.element.outputs(snapshot, bonds)
    by_point = {name: values[originals] for name, values in by_node.items()}
    write_lines(path, points, ends, by_point, by_bond)


def _motion(network: Network, snapshot: Snapshot) -> dict[str, Floats]:
    dimensions = network.graph.dimensions
    # Rods have inner nodes after those of the network.
    unknowns = snapshot.displacement[:, : len(network.graph.positions)]
    moves = unknowns[:dimensions].T
    turns = unknowns[dimensions:].T
    if not network.specimen.element_row.moves:
        return {"potential": moves[:, "xyz".index(network.specimen.axis)]}
    motion = {"displacement": _in_space(moves)}
    if turns.size:  # The joints of a flat network turn about z.
        motion["rotation"] = np.pad(turns, ((0, 0), (3 - turns.shape[1], 0)))
    return motion


def _in_space(vectors: Floats) -> Floats:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
