"""A network as a watertight solid to print: its struts at their true thickness, fused at the nodes.

A flat network's struts are bars of one depth, and those of a solid one are round.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from netfrac.arrays import Floats, Ints, Singles
from netfrac.errors import InputError, NetfracError, warn
from netfrac.model.network import Network

SIDES = 12
"""Of the polygon that stands for a circle. It has the circle's area."""

JOINT = 1.1
"""A node is a disc or a ball, this much thicker than its thickest strut, so that it holds the
struts' ends wholly within it."""

FINEST = 1e-6
"""× the size of the whole. STL's single precision cannot tell closer points apart."""

ATTEMPTS = 6
"""Faces may happen to meet so closely that rounding joins them. Each attempt turns them anew."""

MOST_STRUTS = {2: 500_000, 3: 50_000}
"""By dimension. Their file has about half a gigabyte."""

_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])


def write_stl(
    folder: Path, network: Network, width: float | None, depth: float | None
) -> list[Path]:
    """The bonds that are there before loading. `width` is for those that have no thickness."""
    graph = network.graph
    bonds = np.flatnonzero(network.stiffness)
    if network.material.bore.any():
        warn(
            "The struts are tubes, and the solid has them filled: closed hollows cannot be drained."
        )
    radii = _thickness(network, bonds, width) / 2
    _check(graph.dimensions, bonds.size, depth)

    # A strut across a period sticks out of the cell, and ends at a node of its own.
    starts = graph.positions[graph.ends[bonds, 0]]
    tips = np.stack([starts, starts + graph.vectors[bonds]], axis=1)
    images = np.stack([0 * graph.windings[bonds], graph.windings[bonds]], axis=1)
    names = np.concatenate([graph.ends[bonds][:, :, None], images], axis=2)
    _, first, ends = np.unique(
        names.reshape(2 * bonds.size, -1), axis=0, return_index=True, return_inverse=True
    )
    nodes = tips.reshape(2 * bonds.size, -1)[first]
    ends = ends.reshape(-1, 2)
    _warn_of_pieces(ends, len(nodes))

    for attempt in range(ATTEMPTS):
        turns = np.random.default_rng(attempt).uniform(0, 2 * math.pi, bonds.size + len(nodes))
        solid = _fused(nodes, ends, radii, depth, turns)
        mesh = solid.simplify((1 + attempt) * FINEST * np.abs(nodes).max()).to_mesh()
        triangles = _welded(mesh.vert_properties[:, :3][mesh.tri_verts])
        if triangles is not None:
            folder.mkdir(parents=True, exist_ok=True)
            return [_write(folder / "network.stl", triangles)]
    raise NetfracError(
        "The solid has details that STL's single precision cannot hold, and would not be "
        "watertight. Move the network closer to the origin, or join nodes with --merge-within."
    )


def _thickness(network: Network, bonds: Ints, width: float | None) -> Floats:
    thickness = network.material.thickness[bonds]
    has_none = np.isnan(thickness)
    if has_none.any() and width is None:
        raise InputError(
            "These bonds have no thickness. Say how thick to print them, as in --strut-width "
            f"{network.spacing / 5:.2g}."
        )
    if width is not None and not has_none.any():
        raise InputError("These struts have their own thickness. Leave out --strut-width.")
    return np.where(has_none, width or 0.0, thickness)


def _check(dimensions: int, struts: int, depth: float | None) -> None:
    if dimensions == 2 and depth is None:
        raise InputError(
            "A flat network needs a depth to be printed. Give --depth, as in --depth 5."
        )
    if dimensions == 3 and depth is not None:
        raise InputError("This network is a solid already. Leave out --depth.")
    if struts > MOST_STRUTS[dimensions]:
        raise InputError(
            f"This network has {struts:,} struts, above the limit of {MOST_STRUTS[dimensions]:,} "
            "for a solid. Export a smaller one."
        )


def _warn_of_pieces(ends: Ints, nodes: int) -> None:
    links = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(nodes, nodes))
    pieces, _ = connected_components(links, directed=False)
    if pieces > 1:
        warn(f"The network has {pieces} pieces that no bond joins, and a print will fall apart.")


def _fused(nodes: Floats, ends: Ints, radii: Floats, depth: float | None, turns: Floats) -> Any:
    try:
        import manifold3d
    except ImportError:
        raise InputError(
            "--format stl needs manifold3d. Install netfrac with its extra: pip install '.[stl]'"
        ) from None

    joints = np.zeros(len(nodes))
    np.maximum.at(joints, ends, JOINT * radii[:, None])
    if depth is not None:
        outlines = [*_bars(nodes[ends], radii), *_discs(nodes, joints, turns[len(ends) :])]
        return manifold3d.CrossSection(outlines).extrude(depth)

    equal_area = math.sqrt(2 * math.pi / SIDES / math.sin(2 * math.pi / SIDES))
    rod = manifold3d.Manifold.cylinder(1.0, equal_area, equal_area, SIDES)
    ball = manifold3d.Manifold.sphere(equal_area, SIDES)
    parts = [
        rod.transform(_placement(nodes[pair], radius, turn))
        for pair, radius, turn in zip(ends, radii, turns, strict=False)
    ]
    parts += [
        ball.rotate(np.degrees([turn, 2 * turn, 3 * turn])).scale([radius] * 3).translate(node)
        for node, radius, turn in zip(nodes, joints, turns[len(ends) :], strict=True)
    ]
    return manifold3d.Manifold.batch_boolean(parts, manifold3d.OpType.Add)


def _bars(tips: Floats, radii: Floats) -> Floats:
    """(B, 4, 2): their corners, anticlockwise."""
    start, end = tips.transpose(1, 0, 2)
    left = (end - start)[:, ::-1] * [-1, 1]
    left *= (radii / np.linalg.norm(left, axis=1))[:, None]
    return np.stack([start - left, end - left, end + left, start + left], axis=1)


def _discs(centres: Floats, radii: Floats, turns: Floats) -> Floats:
    angles = turns[:, None] + np.arange(SIDES) * 2 * math.pi / SIDES
    rims = np.stack([np.cos(angles), np.sin(angles)], axis=2)
    return np.asarray(centres[:, None] + radii[:, None, None] * rims)


def _placement(tips: Floats, radius: float, turn: float) -> Floats:
    """(3, 4): takes a unit cylinder along z to the strut between these two points."""
    start, end = tips
    along = (end - start) / np.linalg.norm(end - start)
    across = np.cross(np.eye(3)[np.abs(along).argmin()], along)
    across /= np.linalg.norm(across)
    across = math.cos(turn) * across + math.sin(turn) * np.cross(along, across)
    return np.column_stack([radius * across, radius * np.cross(along, across), end - start, start])


def _welded(triangles: Singles) -> Singles | None:
    """As a reader will join them, by equal corners; None unless each edge then has two faces."""
    _, corners = np.unique(triangles.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    corners = corners.reshape(-1, 3)
    following = np.roll(corners, -1, axis=1)
    has_area = (corners != following).all(axis=1)
    starts = corners[has_area].ravel()
    ends = following[has_area].ravel()
    forwards = np.sort(starts * corners.size + ends)
    backwards = np.sort(ends * corners.size + starts)
    is_closed = np.array_equal(forwards, backwards) and np.diff(forwards).all()
    return triangles[has_area] if is_closed else None


def _write(path: Path, triangles: Singles) -> Path:
    sides = np.diff(triangles.astype(np.float64), axis=1)
    normals = np.cross(sides[:, 0], sides[:, 1])
    records = np.zeros(len(triangles), _TRIANGLE)
    records["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    records["corners"] = triangles
    header = b"netfrac".ljust(80) + len(records).to_bytes(4, "little")
    path.write_bytes(header + records.tobytes())
    return path
