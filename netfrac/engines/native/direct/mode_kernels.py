"""The loops over the modes of small-strain bonds: B bonds, m modes each, n unknowns at a node.

    ends                       (B, 2)        uint32: the places of each bond's nodes
    shapes                     (B, m, 2, n)  a mode's strain per unit of each unknown; 0 if held
    offsets, weights, strains  (m, B)        its strain in the uniform motion, stiffness, and strain
    values, forces             (N, n)

`modes` and `unknowns` are tuples of m and n numbers. Their lengths are known at compile time, so
loops over them unroll.
"""

import numpy as np

from netfrac.arrays import Floats, Indices, Ints, Mask
from netfrac.compiler import kernel
from netfrac.engines.native.lanes import largest, like, load, peak, prefetch, store

Size = tuple[int, ...]

AHEAD = 64
"""In bonds. The factor's order scatters their nodes, which are therefore fetched this early."""


def unrolled(count: int) -> Size:
    """A count in the form that tells the compiler how far to unroll a loop."""
    return (0,) * count


@kernel
def measure(
    modes: Size,
    unknowns: Size,
    ends: Indices,
    shapes: Floats,
    offsets: Floats,
    weights: Floats,
    values: Floats,
    strains: Floats,
) -> tuple[float, float, float]:
    """Fill in the strains q. Returns Σ w q² of the axial modes, that of all, and Σ w q × offset."""
    m = len(modes)
    n = len(unknowns)
    coefficients = shapes.reshape(-1)
    flat = values.reshape(-1)
    axial = 0.0
    total = 0.0
    load_work = 0.0
    for b in range(ends.shape[0]):
        i = np.uint64(ends[b, 0] * n)
        j = np.uint64(ends[b, 1] * n)
        for r in range(m):
            at = np.uint64((b * m + r) * 2 * n)
            strain = offsets[r, b]
            for c in range(n):
                strain += coefficients[at + np.uint64(c)] * flat[i + np.uint64(c)]
                strain += coefficients[at + np.uint64(n + c)] * flat[j + np.uint64(c)]
            strains[r, b] = strain
            stress = weights[r, b] * strain
            total += stress * strain
            load_work += stress * offsets[r, b]
            if r == 0:
                axial += stress * strain
    return axial, total, load_work


@kernel
def measure_some(
    bonds: Ints, ends: Indices, shapes: Floats, offsets: Floats, values: Floats, strains: Floats
) -> None:
    """Fill in the strains of these bonds alone, of shape (m, bonds)."""
    _, m, _, n = shapes.shape
    for k in range(bonds.size):
        b = np.uint64(bonds[k])
        for r in range(m):
            strain = offsets[r, b]
            for c in range(n):
                strain += shapes[b, r, 0, c] * values[ends[b, 0], c]
                strain += shapes[b, r, 1, c] * values[ends[b, 1], c]
            strains[r, k] = strain


@kernel
def screen(
    modes: Size,
    unknowns: Size,
    ends: Indices,
    shapes: Floats,
    offsets: Floats,
    weights: Floats,
    strains: Floats,
    changes: Floats,
    ceilings: Floats,
    floor: float,
    sums: Floats,
    found: Ints,
) -> int:
    """`measure` after eight `changes` of the unknowns, of shape (N n, 8). `sums` is (3, 8).

    It keeps no strains, but lists the bonds at which ceiling × Σ|q| reaches `floor` after any of
    the changes. Returns their number.
    """
    m = len(modes)
    n = len(unknowns)
    coefficients = shapes.reshape(-1)
    zero = like(changes, 0.0)
    axial = total = load_work = zero
    count = 0
    for b in range(ends.shape[0]):
        i = np.uint64(ends[b, 0] * n)
        j = np.uint64(ends[b, 1] * n)
        coming = np.uint64(ends[min(b + AHEAD, ends.shape[0] - 1), 1] * n)
        for c in range(n):
            prefetch(changes, (coming + np.uint64(c), 0))
        size = zero
        for r in range(m):
            at = np.uint64((b * m + r) * 2 * n)
            strain = like(changes, strains[r, b])
            for c in range(n):
                strain += coefficients[at + np.uint64(c)] * load(changes, (i + np.uint64(c), 0))
                strain += coefficients[at + np.uint64(n + c)] * load(changes, (j + np.uint64(c), 0))
            size += peak(zero, strain)
            stress = weights[r, b] * strain
            total += stress * strain
            load_work += stress * offsets[r, b]
            if r == 0:
                axial += stress * strain
        if ceilings[b] * largest(size) >= floor:
            found[count] = b
            count += 1
    store(sums, (0, 0), axial)
    store(sums, (1, 0), total)
    store(sums, (2, 0), load_work)
    return count


@kernel
def list_around(
    bond: int, ends: Indices, start: Ints, bonds_at: Ints, is_listed: Mask, listed: Ints
) -> int:
    """Fill `listed` with the bonds that are the fewest steps from this one. Returns their number.

    The bonds at node i are `bonds_at[start[i] : start[i + 1]]`.
    """
    listed[0] = bond
    is_listed[bond] = True
    count = 1
    done = 0
    while done < count < listed.size:
        for node in ends[listed[done]]:
            for other in bonds_at[start[node] : start[node + 1]]:
                if count < listed.size and not is_listed[other]:
                    is_listed[other] = True
                    listed[count] = other
                    count += 1
        done += 1
    for other in listed[:count]:
        is_listed[other] = False
    return count


@kernel
def add_forces(
    modes: Size,
    unknowns: Size,
    ends: Indices,
    shapes: Floats,
    weights: Floats,
    strains: Floats,
    forces: Floats,
) -> None:
    for b in range(ends.shape[0]):
        for r in range(len(modes)):
            stress = weights[r, b] * strains[r, b]
            for end in range(2):
                for c in range(len(unknowns)):
                    forces[ends[b, end], c] -= stress * shapes[b, r, end, c]


@kernel
def assemble(
    unknowns: Size,
    ends: Indices,
    shapes: Floats,
    weights: Floats,
    links: Ints,
    diagonal: Floats,
    couplings: Floats,
) -> None:
    count, m = shapes.shape[:2]
    n = len(unknowns)
    for b in range(count):
        for end in range(2):
            block = diagonal[ends[b, end]]
            for r in range(m):
                shape = shapes[b, r, end]
                for p in range(n):
                    stress = weights[r, b] * shape[p]
                    for q in range(n):
                        block[p, q] += stress * shape[q]
    for link in range(links.size):
        b = links[link]
        for r in range(m):
            for p in range(n):
                stress = weights[r, b] * shapes[b, r, 0, p]
                for q in range(n):
                    couplings[link, p, q] += stress * shapes[b, r, 1, q]
