"""How long the check of joints takes on a million nodes, and how often it alarms in vain.

The nodes are in random order, which is the slowest. The target is seconds.
"""

import time

import numpy as np
from scipy.spatial import Delaunay

from netfrac.formats.checks.joints import flaws_of
from netfrac.formats.instructions import Instructions
from netfrac.model.graph import Graph

BARS = Instructions({"element": ("bar",)})


def graph_of(points, ends, random):
    order = random.permutation(len(points))
    box = np.zeros(points.shape[1])
    return Graph(points[order], np.argsort(order)[ends], box, np.arange(len(points)))


def delaunay(count, dimensions, random):
    points = random.uniform(size=(count, dimensions))
    starts, neighbours = Delaunay(points).vertex_neighbor_vertices
    ends = np.column_stack([np.repeat(np.arange(count), np.diff(starts)), neighbours])
    return graph_of(points, ends[ends[:, 0] < ends[:, 1]], random)


def cubic(side, random):
    nodes = np.arange(side**3).reshape(side, side, side)
    points = np.indices(nodes.shape).reshape(3, -1).T.astype(float)
    along = [np.moveaxis(nodes, axis, 0) for axis in range(3)]
    ends = [np.column_stack([planes[:-1].ravel(), planes[1:].ravel()]) for planes in along]
    return graph_of(points, np.vstack(ends), random)


def main():
    random = np.random.default_rng(0)
    large = {"cubic": cubic(100, random), "Delaunay": delaunay(10**6, 2, random)}
    for name, graph in large.items():
        start = time.process_time()
        flaws = flaws_of(graph, BARS)
        seconds = time.process_time() - start
        print(f"{name}, {len(graph.ends):,} bonds: {seconds:.1f} s, and {len(flaws)} flaws")
    for count, dimensions in ((100, 2), (3000, 2), (1000, 3)):
        alarms = sum(bool(flaws_of(delaunay(count, dimensions, random), BARS)) for _ in range(200))
        print(f"{count} random nodes in {dimensions}D: a warning on {alarms} of 200 networks")


if __name__ == "__main__":
    main()
