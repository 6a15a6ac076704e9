"""The sweeps over lattice rows. Every inner loop is contiguous and compiles to vector code.

Memory layout; all arrays are C-contiguous, and rows of nx values are the unit of work:

    u                   (2, ny, nx)  float64  displacement: the only double-precision field
    gradient, direction (2, ny, nx)  float32  corrections to u need few digits
    stiffness           (3, ny, nx)  float32  bond field; 0 masks a bond out, with no branch
    compliance          (3, ny, nx)  float32  xx, xy and yy of each node's inverse 2 × 2 stiffness
    work                (15, nx + 2) float64  a few rows that stay in the first-level cache

In `work`, column i + 1 holds node i, so that a neighbour's row is a shifted slice. Row j's
up-left neighbours start at column j mod 2 of the row above, and its up-right ones one further on.

The coarse grid is seen through `knot` and `weight` (ny,): row j takes 1 − weight[j] of line
knot[j] and weight[j] of the next, from `lines` (2, knots, nx).
"""

import math

import numpy as np

from netfrac.engines.native.compiler import helper, kernel
from netfrac.model.lattice import ROW_HEIGHT, Floats, Ints, Singles

WORK_ROWS = 15

SOFTEST_NODE = 0.1
"""Added to each node's stiffness, so that a dangling node does not fly off in a single step."""

_ZERO, _ONE = np.float32(0), np.float32(1)


@helper
def _inverse_length(squared: float) -> float:
    """1/√squared to 1e-13: single-precision hardware, then one Newton step."""
    # The tiny term keeps a masked-out bond of no length from making 0 × ∞.
    guess = np.float64(_ONE / math.sqrt(np.float32(squared) + np.float32(1e-20)))
    return float(guess * (1.5 - 0.5 * squared * guess * guess))


@helper
def _neighbours(family: int, row: int) -> tuple[int, float, float]:
    """The column of `work` at which a bond family's far ends start, and its rest vector."""
    if family == 0:
        return 2, 1.0, 0.0
    return (row & 1) + family - 1, family - 1.5, ROW_HEIGHT


@helper
def _springs(
    x0: Floats, y0: Floats, x1: Floats, y1: Floats, rest_x: float, rest_y: float,
    stiffness: Singles, pull_x: Floats, pull_y: Floats,
) -> float:  # fmt: skip
    """The force law: each bond pulls on its near end with k (ℓ − 1). Returns the energy."""
    energy = 0.0
    for i in range(stiffness.size):
        dx, dy = x1[i] - x0[i] + rest_x, y1[i] - y0[i] + rest_y
        squared = dx * dx + dy * dy
        inverse = _inverse_length(squared)
        strain = squared * inverse - 1.0
        tension = stiffness[i] * strain
        energy += tension * strain
        pull_x[i], pull_y[i] = tension * inverse * dx, tension * inverse * dy
    return 0.5 * energy


@helper
def _move(u: Floats, direction: Singles, step: float, moved: Floats) -> None:
    for i in range(u.size):
        moved[i] = u[i] + step * direction[i]


@helper
def _balance(
    right: Floats, up_left: Floats, up_right: Floats, from_below: Floats, gradient: Singles
) -> None:
    for i in range(gradient.size):
        gradient[i] = from_below[i] + right[i] - right[i + 1] - up_left[i] - up_right[i]


@helper
def _add(a: Floats, b: Floats, total: Floats, count: int) -> None:
    for i in range(count):
        total[i] = a[i] + b[i]


@helper
def _dot(a: Singles, b: Singles) -> float:
    total = _ZERO
    for i in range(a.size):
        total += a[i] * b[i]
    return float(total)


@helper
def _largest(values: Singles) -> float:
    # The bits of a float order like its magnitude, and integer maxima always vectorise.
    bits, largest = values.view(np.int32), np.int32(0)
    for i in range(bits.size):
        largest = max(largest, np.int32(bits[i] & np.int32(0x7FFFFFFF)))
    return float(np.int32(largest).view(np.float32))


@kernel
def probe(
    u: Floats, direction: Singles, step: float, stiffness: Singles, sides_slide: bool,
    gradient: Singles, work: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Fill in the gradient at u + step · direction; return the energy and its slope there."""
    _, ny, nx = u.shape
    # Rows of `work`, in x, y pairs: 0–3 two rows of nodes, 4–9 the three pulls, 10–11 from below.
    energy = slope = 0.0
    for c in range(2):
        _move(u[c, 0], direction[c, 0], step, work[c, 1:])
    for j in range(ny):
        here, above = 2 * (j & 1), 2 - 2 * (j & 1)
        if j + 1 < ny:
            for c in range(2):
                _move(u[c, j + 1], direction[c, j + 1], step, work[above + c, 1:])
        for family in range(3):
            first, rest_x, rest_y = _neighbours(family, j)
            far, pull = above if family else here, 4 + 2 * family
            energy += _springs(
                work[here, 1:], work[here + 1, 1:], work[far, first:], work[far + 1, first:],
                rest_x, rest_y, stiffness[family, j], work[pull, 1:], work[pull + 1, 1:],
            )  # fmt: skip
        for c in range(2):
            row = gradient[c, j]
            if 0 < j < ny - 1:
                _balance(work[4 + c], work[6 + c, 1:], work[8 + c, 1:], work[10 + c], row)
                if c == 0 or not sides_slide:
                    row[0] = row[nx - 1] = 0.0
                slope += _dot(row, direction[c, j])
            _add(work[6 + c, 2 - (j & 1) :], work[8 + c, 1 - (j & 1) :], work[10 + c], nx)
    return energy, slope


@helper
def _blend(
    old_x: Singles, old_y: Singles, new_x: Singles, new_y: Singles, fraction: np.float32,
    xx: Singles, xy: Singles, yy: Singles,
) -> tuple[float, float]:  # fmt: skip
    square = overlap = _ZERO
    for i in range(xx.size):
        ax, ay = old_x[i], old_y[i]
        gx, gy = ax + fraction * (new_x[i] - ax), ay + fraction * (new_y[i] - ay)
        zx, zy = xx[i] * gx + xy[i] * gy, xy[i] * gx + yy[i] * gy
        square += gx * zx + gy * zy
        overlap += ax * zx + ay * zy
        old_x[i], old_y[i] = gx, gy
    return float(square), float(overlap)


@helper
def _spread(values: Singles, weight: np.float32, lower: Singles, upper: Singles) -> None:
    for i in range(values.size):
        lower[i] += (_ONE - weight) * values[i]
        upper[i] += weight * values[i]


@helper
def _shift(u: Floats, direction: Singles, step: float) -> None:
    for i in range(u.size):
        u[i] += step * direction[i]


@kernel
def accept(
    u: Floats, direction: Singles, step: float, gradient: Singles, probed: Singles,
    fraction: float, compliance: Singles, knot: Ints, weight: Singles, lines: Singles,
) -> tuple[float, float, float]:  # fmt: skip
    """Take the step, move the gradient `fraction` of the way to `probed`, and add it to `lines`.

    Returns g·Cg and g_old·Cg, with C the compliance, and the largest component of g.
    """
    square = overlap = largest = 0.0
    for j in range(1, u.shape[1] - 1):
        row_square, row_overlap = _blend(
            gradient[0, j], gradient[1, j], probed[0, j], probed[1, j], np.float32(fraction),
            compliance[0, j], compliance[1, j], compliance[2, j],
        )  # fmt: skip
        square, overlap = square + row_square, overlap + row_overlap
        for c in range(2):
            _shift(u[c, j], direction[c, j], step)
            largest = max(largest, _largest(gradient[c, j]))
            _spread(gradient[c, j], weight[j], lines[c, knot[j]], lines[c, knot[j] + 1])
    return square, overlap, largest


@helper
def _descend(
    direction: Singles, memory: np.float32, cx: Singles, gx: Singles, cy: Singles, gy: Singles,
    weight: np.float32, lower: Singles, upper: Singles,
) -> None:  # fmt: skip
    for i in range(direction.size):
        smooth = lower[i] + weight * (upper[i] - lower[i])
        direction[i] = memory * direction[i] - cx[i] * gx[i] - cy[i] * gy[i] - smooth


@kernel
def steer(
    direction: Singles, memory: float, gradient: Singles, compliance: Singles,
    knot: Ints, weight: Singles, lines: Singles,
) -> tuple[float, float]:  # fmt: skip
    """Set direction ← memory · direction − C g − the coarse correction in `lines`.

    Returns the energy's slope along it, and its largest component.
    """
    slope = largest = 0.0
    for j in range(1, direction.shape[1] - 1):
        for c in range(2):
            _descend(
                direction[c, j], np.float32(memory), compliance[c, j], gradient[0, j],
                compliance[c + 1, j], gradient[1, j],
                weight[j], lines[c, knot[j]], lines[c, knot[j] + 1],
            )  # fmt: skip
            slope += _dot(direction[c, j], gradient[c, j])
            largest = max(largest, _largest(direction[c, j]))
    return slope, largest


@helper
def _copy(source: Floats, target: Floats) -> None:
    for i in range(source.size):
        target[i] = source[i]


@helper
def _load_rows(u: Floats, j: int, work: Floats) -> None:
    """Put row j in rows 0–1 of `work`, and the row above it in rows 2–3."""
    for c in range(2):
        _copy(u[c, j], work[c, 1:])
        _copy(u[c, min(j + 1, u.shape[1] - 1)], work[2 + c, 1:])


@helper
def _tangents(
    x0: Floats, y0: Floats, x1: Floats, y1: Floats, rest_x: float, rest_y: float,
    stiffness: Singles, xx: Floats, xy: Floats, yy: Floats,
) -> None:  # fmt: skip
    """A bond's 2 × 2 stiffness: k along it, and tension/ℓ across it, but never negative."""
    for i in range(stiffness.size):
        dx, dy = x1[i] - x0[i] + rest_x, y1[i] - y0[i] + rest_y
        inverse = _inverse_length(dx * dx + dy * dy)
        across = stiffness[i] * max(1.0 - inverse, 0.0)
        along = (stiffness[i] - across) * inverse * inverse
        xx[i], xy[i], yy[i] = across + along * dx * dx, along * dx * dy, across + along * dy * dy


@helper
def _accumulate(values: Floats, total: Singles) -> None:
    for i in range(total.size):
        total[i] += values[i]


@helper
def _invert(xx: Singles, xy: Singles, yy: Singles) -> None:
    for i in range(xx.size):
        a, b, c = xx[i] + np.float32(SOFTEST_NODE), xy[i], yy[i] + np.float32(SOFTEST_NODE)
        inverse = _ONE / (a * c - b * b)
        xx[i], xy[i], yy[i] = c * inverse, -b * inverse, a * inverse


@kernel
def node_compliances(
    u: Floats, stiffness: Singles, sides_slide: bool, compliance: Singles, work: Floats
) -> None:
    """Add each node's stiffness to `compliance`, all zeros on entry, and invert it there."""
    _, ny, nx = u.shape
    for j in range(ny - 1):
        _load_rows(u, j, work)
        for family in range(3):
            first, rest_x, rest_y = _neighbours(family, j)
            far = 2 if family else 0
            _tangents(
                work[0, 1:], work[1, 1:], work[far, first:], work[far + 1, first:],
                rest_x, rest_y, stiffness[family, j], work[12, 1:], work[13, 1:], work[14, 1:],
            )  # fmt: skip
            for c in range(3):
                _accumulate(work[12 + c, 1:], compliance[c, j])
                _accumulate(work[12 + c, 2 - first :], compliance[c, j + 1 if family else j])
        _invert(compliance[0, j], compliance[1, j], compliance[2, j])
        for i in (0, nx - 1):
            xx, xy, yy = compliance[0, j, i], compliance[1, j, i], compliance[2, j, i]
            compliance[0, j, i] = compliance[1, j, i] = 0.0
            compliance[2, j, i] = yy - xy * xy / xx if sides_slide else 0.0


@helper
def _strains(
    x0: Floats, y0: Floats, x1: Floats, y1: Floats, rest_x: float, rest_y: float,
    weights: Singles, out: Singles,
) -> None:  # fmt: skip
    for i in range(out.size):
        dx, dy = x1[i] - x0[i] + rest_x, y1[i] - y0[i] + rest_y
        squared = dx * dx + dy * dy
        out[i] = weights[i] * (squared * _inverse_length(squared) - 1.0)


@kernel
def weighted_strains(u: Floats, weights: Singles, out: Singles, work: Floats) -> None:
    """Fill the bond field `out` with strain × weight."""
    for j in range(u.shape[1]):
        _load_rows(u, j, work)
        for family in range(3):
            first, rest_x, rest_y = _neighbours(family, j)
            far = 2 if family else 0
            _strains(
                work[0, 1:], work[1, 1:], work[far, first:], work[far + 1, first:],
                rest_x, rest_y, weights[family, j], out[family, j],
            )  # fmt: skip
