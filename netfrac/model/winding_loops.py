"""Finds the first bond of a list that closes a loop around a period, by union and find."""

from netfrac.arrays import Ints, Mask
from netfrac.compiler import helper, kernel

_FIRST_NODE, _SECOND_NODE, _WINDING = range(3)
"""The columns of a list of bonds."""

_PARENT, _TURNS = range(2)
"""The columns of a forest: each node's parent, and the turns from that parent to it."""


@helper
def _root(forest: Ints, node: int) -> tuple[int, int]:
    """A node's root, and the turns from there to it. The path is halved on the way."""
    turns = 0
    while forest[node, _PARENT] != node:
        parent = forest[node, _PARENT]
        forest[node, _TURNS] += forest[parent, _TURNS]
        forest[node, _PARENT] = forest[parent, _PARENT]
        turns += forest[node, _TURNS]
        node = forest[node, _PARENT]
    return node, turns


@kernel
def first_winding_loop(bonds: Ints, intact: Mask, forest: Ints) -> int:
    """Join bonds in order; return the first that closes a loop which winds, or −1."""
    for bond in range(bonds.shape[0]):
        if intact[bond]:
            a, to_i = _root(forest, bonds[bond, _FIRST_NODE])
            b, to_j = _root(forest, bonds[bond, _SECOND_NODE])
            turns = to_i + bonds[bond, _WINDING] - to_j
            if a == b and turns:
                return bond
            if a < b:
                forest[b, _PARENT] = a
                forest[b, _TURNS] = turns
            elif b < a:
                forest[a, _PARENT] = b
                forest[a, _TURNS] = -turns
    return -1
