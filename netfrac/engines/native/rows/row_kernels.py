"""The sweeps over lattice rows. Every inner loop is contiguous and compiles to vector code.

Memory layout; all arrays are C-contiguous, and rows of nx values are the unit of work:

    base, shift         (2, ny, nx)   real     the displacement is their sum
    gradient, direction (2, ny, nx)   float32  corrections need few digits
    stiffness           (3, ny, nx)   float32  bond field; 0 masks a bond out, with no branch
    compliance          (3, ny, nx)   float32  xx, xy and yy of each node's inverse 2 × 2 stiffness
    work                (16, > nx + 1) real    a few rows that stay in the first-level cache

`real` is float32 unless the tolerance calls for float64. Single precision could not resolve a
bond's stretch from displacements of many bond lengths. But neighbours' values of `base` subtract
without rounding, and `shift` is small, so their sum resolves it to 1e-7.

In `work`, column i + 1 holds node i, so that a neighbour's row is a shifted slice. Row j's
up-left neighbours start at column j mod 2 of the row above, and its up-right ones one further on.

The coarse grid is seen through `knot` and `weight` (ny,): row j takes 1 − weight[j] of line
knot[j] and weight[j] of the next, from `lines` (2, knots, nx).

`left` and `right` count the columns at each side that are held still. With 0 it is the strip's own
side, which slides. The force on the outermost held column is incomplete, and is set to 0.
"""

from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Reals, Singles
from netfrac.compiler import exact, helper, kernel
from netfrac.model.strip.geometry import ROW_HEIGHT

WORK_ROWS = 16

SOFTEST_NODE = 0.1
"""Added to each node's stiffness, so that a dangling node does not fly off in a single step."""

_ZERO = np.float32(0)
_ONE = np.float32(1)
_TINY = np.float32(1e-12)


@helper
def _neighbours(family: int, row: int) -> tuple[int, float, float]:
    """The column of `work` at which a bond family's far ends start, and its rest vector."""
    if family == 0:
        return 2, 1.0, 0.0
    return (row & 1) + family - 1, family - 1.5, ROW_HEIGHT


@helper
def _springs(
    work: Reals,
    near: int,
    far: int,
    first: int,
    rest_x: Any,
    rest_y: Any,
    stiffness: Singles,
    pull_x: Reals,
    pull_y: Reals,
) -> float:
    """The force law: each bond pulls on its near end with k (ℓ − 1). Returns the energy."""
    x0 = work[near, 1:]
    y0 = work[near + 1, 1:]
    sx0 = work[near + 2, 1:]
    sy0 = work[near + 3, 1:]
    x1 = work[far, first:]
    y1 = work[far + 1, first:]
    sx1 = work[far + 2, first:]
    sy1 = work[far + 3, first:]
    energy = rest_x * _ZERO
    for i in range(stiffness.size):
        ex = _apart(x0[i], x1[i], sx0[i], sx1[i])
        ey = _apart(y0[i], y1[i], sy0[i], sy1[i])
        dx = rest_x + ex
        dy = rest_y + ey
        excess = ex * (rest_x + dx) + ey * (rest_y + dy)  # ℓ² − 1, without cancellation
        squared = dx * dx + dy * dy + _TINY
        per_length = excess / (squared + np.sqrt(squared))  # (ℓ − 1)/ℓ
        tension = stiffness[i] * per_length
        energy += tension * per_length * squared
        pull_x[i] = tension * dx
        pull_y[i] = tension * dy
    return 0.5 * float(energy)


@exact
def _apart(base0: Any, base1: Any, shift0: Any, shift1: Any) -> Any:
    """The order of these sums is what keeps the digits."""
    return (base1 - base0) + (shift1 - shift0)


@helper
def _load_row(
    base: Reals, shift: Reals, direction: Singles, step: Any, j: int, rows: Reals
) -> None:
    """Put row j of `base`, and of shift + step · direction, in four rows of `work`."""
    for c in range(2):
        fixed = base[c, j]
        small = shift[c, j]
        along = direction[c, j]
        copy = rows[c, 1:]
        moved = rows[2 + c, 1:]
        for i in range(fixed.size):
            copy[i] = fixed[i]
            moved[i] = small[i] + step * along[i]


@helper
def _balance(
    right: Reals, up_left: Reals, up_right: Reals, from_below: Reals, gradient: Singles
) -> None:
    for i in range(gradient.size):
        gradient[i] = from_below[i] + right[i] - right[i + 1] - up_left[i] - up_right[i]


@helper
def _add(a: Reals, b: Reals, total: Reals, count: int) -> None:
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
    bits = values.view(np.int32)
    largest = np.int32(0)
    for i in range(bits.size):
        largest = max(largest, np.int32(bits[i] & np.int32(0x7FFFFFFF)))
    return float(np.int32(largest).view(np.float32))


@kernel
def probe(
    base: Reals,
    shift: Reals,
    direction: Singles,
    step: float,
    stiffness: Singles,
    left: int,
    right: int,
    gradient: Singles,
    work: Reals,
) -> tuple[float, float]:
    """Fill in the gradient one step along `direction`; return the energy and its slope there."""
    _, ny, nx = base.shape
    real = work.dtype.type
    # Rows of `work`: 0–7 two rows of nodes, 8–13 the three pulls, 14–15 those from below.
    energy = slope = 0.0
    _load_row(base, shift, direction, real(step), 0, work)
    for j in range(ny):
        here = 4 * (j & 1)
        above = 4 - 4 * (j & 1)
        if j + 1 < ny:
            _load_row(base, shift, direction, real(step), j + 1, work[above:])
        for family in range(3):
            first, rest_x, rest_y = _neighbours(family, j)
            energy += _springs(
                work,
                here,
                above if family else here,
                first,
                real(rest_x),
                real(rest_y),
                stiffness[family, j],
                work[8 + 2 * family, 1:],
                work[9 + 2 * family, 1:],
            )
        for c in range(2):
            row = gradient[c, j]
            if 0 < j < ny - 1:
                _balance(work[8 + c], work[10 + c, 1:], work[12 + c, 1:], work[14 + c], row)
                if c == 0 or left:
                    row[0] = 0.0
                if c == 0 or right:
                    row[nx - 1] = 0.0
                slope += _dot(row, direction[c, j])
            _add(work[10 + c, 2 - (j & 1) :], work[12 + c, 1 - (j & 1) :], work[14 + c], nx)
    return energy, slope


@helper
def _blend(
    old_x: Singles,
    old_y: Singles,
    new_x: Singles,
    new_y: Singles,
    fraction: np.float32,
    xx: Singles,
    xy: Singles,
    yy: Singles,
) -> tuple[float, float]:
    square = overlap = _ZERO
    for i in range(xx.size):
        ax = old_x[i]
        ay = old_y[i]
        gx = ax + fraction * (new_x[i] - ax)
        gy = ay + fraction * (new_y[i] - ay)
        zx = xx[i] * gx + xy[i] * gy
        zy = xy[i] * gx + yy[i] * gy
        square += gx * zx + gy * zy
        overlap += ax * zx + ay * zy
        old_x[i] = gx
        old_y[i] = gy
    return float(square), float(overlap)


@helper
def _spread(values: Singles, weight: np.float32, lower: Singles, upper: Singles) -> None:
    for i in range(values.size):
        lower[i] += (_ONE - weight) * values[i]
        upper[i] += weight * values[i]


@helper
def _move(shift: Reals, direction: Singles, step: Any) -> None:
    for i in range(shift.size):
        shift[i] += step * direction[i]


@kernel
def accept(
    shift: Reals,
    direction: Singles,
    step: float,
    gradient: Singles,
    probed: Singles,
    fraction: float,
    compliance: Singles,
    left: int,
    right: int,
    knot: Ints,
    weight: Singles,
    lines: Singles,
) -> tuple[float, float, float, float]:
    """Take the step, move the gradient `fraction` of the way to `probed`, and add it to `lines`.

    Returns g·Cg and g_old·Cg, with C the compliance, and the largest force on a free node and on
    a held one.
    """
    square = overlap = free = held = 0.0
    rim = shift.shape[2] - 2
    for j in range(1, shift.shape[1] - 1):
        row_square, row_overlap = _blend(
            gradient[0, j],
            gradient[1, j],
            probed[0, j],
            probed[1, j],
            np.float32(fraction),
            compliance[0, j],
            compliance[1, j],
            compliance[2, j],
        )
        square = square + row_square
        overlap = overlap + row_overlap
        for c in range(2):
            _move(shift[c, j], direction[c, j], shift.dtype.type(step))
            row = gradient[c, j]
            first = row[1]
            last = row[rim]
            if left > 1:
                held = max(held, abs(first))
                row[1] = 0.0
            if right > 1:
                held = max(held, abs(last))
                row[rim] = 0.0
            free = max(free, _largest(row))
            if knot.size:
                _spread(row, weight[j], lines[c, knot[j]], lines[c, knot[j] + 1])
            row[1] = first
            row[rim] = last
    return square, overlap, free, held


@helper
def _descend(
    direction: Singles,
    memory: np.float32,
    cx: Singles,
    gx: Singles,
    cy: Singles,
    gy: Singles,
    weight: np.float32,
    lower: Singles,
    upper: Singles,
) -> None:
    for i in range(direction.size):
        smooth = lower[i] + weight * (upper[i] - lower[i])
        direction[i] = memory * direction[i] - cx[i] * gx[i] - cy[i] * gy[i] - smooth


@kernel
def steer(
    direction: Singles,
    memory: float,
    gradient: Singles,
    compliance: Singles,
    knot: Ints,
    weight: Singles,
    lines: Singles,
) -> tuple[float, float]:
    """Set direction ← memory · direction − C g − the coarse correction in `lines`.

    Returns the energy's slope along it, and its largest component.
    """
    slope = largest = 0.0
    for j in range(1, direction.shape[1] - 1):
        line, share = (knot[j], weight[j]) if knot.size else (0, _ZERO)
        for c in range(2):
            _descend(
                direction[c, j],
                np.float32(memory),
                compliance[c, j],
                gradient[0, j],
                compliance[c + 1, j],
                gradient[1, j],
                share,
                lines[c, line],
                lines[c, line + 1],
            )
            slope += _dot(direction[c, j], gradient[c, j])
            largest = max(largest, _largest(direction[c, j]))
    return slope, largest


@helper
def _tangents(
    x0: Reals,
    y0: Reals,
    x1: Reals,
    y1: Reals,
    rest_x: Any,
    rest_y: Any,
    stiffness: Singles,
    xx: Reals,
    xy: Reals,
    yy: Reals,
) -> None:
    """A bond's 2 × 2 stiffness: k along it, and tension/ℓ across it, but never negative."""
    for i in range(stiffness.size):
        dx = x1[i] - x0[i] + rest_x
        dy = y1[i] - y0[i] + rest_y
        inverse = _ONE / np.sqrt(dx * dx + dy * dy + _TINY)
        across = stiffness[i] * (_ONE - inverse if inverse < _ONE else _ZERO)
        along = (stiffness[i] - across) * inverse * inverse
        xx[i] = across + along * dx * dx
        xy[i] = along * dx * dy
        yy[i] = across + along * dy * dy


@helper
def _accumulate(values: Reals, total: Singles) -> None:
    for i in range(total.size):
        total[i] += values[i]


@helper
def _invert(xx: Singles, xy: Singles, yy: Singles) -> None:
    for i in range(xx.size):
        a = xx[i] + np.float32(SOFTEST_NODE)
        b = xy[i]
        c = yy[i] + np.float32(SOFTEST_NODE)
        inverse = _ONE / (a * c - b * b)
        xx[i] = c * inverse
        xy[i] = -b * inverse
        yy[i] = a * inverse


@helper
def _hold(compliance: Singles, j: int, side: int, inward: int, count: int) -> None:
    """Fix x at the strip's side, or fix `count` columns altogether."""
    xx = compliance[0, j, side]
    xy = compliance[1, j, side]
    yy = compliance[2, j, side]
    for k in range(max(count, 1)):
        for c in range(3):
            compliance[c, j, side + inward * k] = 0.0
    if count == 0:
        compliance[2, j, side] = yy - xy * xy / xx


@kernel
def node_compliances(
    base: Reals, stiffness: Singles, left: int, right: int, compliance: Singles, work: Reals
) -> None:
    """Add each node's stiffness to `compliance`, all zeros on entry, and invert it there."""
    _, ny, nx = base.shape
    real = work.dtype.type
    for j in range(ny - 1):
        for k in range(4):
            source = base[k & 1, j + k // 2]
            copy = work[k, 1:]
            for i in range(nx):
                copy[i] = source[i]
        for family in range(3):
            first, rest_x, rest_y = _neighbours(family, j)
            far = 2 if family else 0
            _tangents(
                work[0, 1:],
                work[1, 1:],
                work[far, first:],
                work[far + 1, first:],
                real(rest_x),
                real(rest_y),
                stiffness[family, j],
                work[4, 1:],
                work[5, 1:],
                work[6, 1:],
            )
            for c in range(3):
                _accumulate(work[4 + c, 1:], compliance[c, j])
                _accumulate(work[4 + c, 2 - first :], compliance[c, j + 1 if family else j])
        _invert(compliance[0, j], compliance[1, j], compliance[2, j])
        _hold(compliance, j, 0, 1, left)
        _hold(compliance, j, nx - 1, -1, right)


@kernel
def split(u: Floats, bottom: int, start: int, base: Reals, shift: Reals) -> None:
    """Take the rectangle of `u` that begins at this row and column."""
    for c in range(2):
        for j in range(base.shape[1]):
            whole = u[c, bottom + j, start:]
            rounded = base[c, j]
            rest = shift[c, j]
            for i in range(rounded.size):
                rounded[i] = whole[i]
            for i in range(rounded.size):
                rest[i] = whole[i] - rounded[i]


@kernel
def join(base: Reals, shift: Reals, u: Floats, bottom: int, start: int) -> None:
    """Put the rectangle back, but for its lowest and highest row, which have not moved."""
    for c in range(2):
        for j in range(1, base.shape[1] - 1):
            whole = u[c, bottom + j, start:]
            rounded = base[c, j]
            rest = shift[c, j]
            for i in range(rounded.size):
                whole[i] = np.float64(rounded[i]) + np.float64(rest[i])


@helper
def _raise(largest: Singles, values: Singles, mask: int) -> None:
    """By their bits, as in `_largest`. The mask keeps the sign, or drops it."""
    old = largest.view(np.int32)
    new = values.view(np.int32)
    for i in range(new.size):
        old[i] = max(old[i], np.int32(new[i] & np.int32(mask)))


@kernel
def column_forces(gradient: Singles, largest: Singles) -> None:
    """Raise each entry of `largest` to the largest force component in its column."""
    for c in range(2):
        for j in range(gradient.shape[1]):
            _raise(largest, gradient[c, j], 0x7FFFFFFF)


@helper
def _loads(
    x0: Floats,
    y0: Floats,
    x1: Floats,
    y1: Floats,
    rest_x: float,
    rest_y: float,
    weights: Singles,
    out: Singles,
) -> None:
    for i in range(out.size):
        dx = x1[i] - x0[i] + rest_x
        dy = y1[i] - y0[i] + rest_y
        excess = np.float32(dx * dx + dy * dy - 1.0)
        out[i] = weights[i] * excess / (_ONE + np.sqrt(np.abs(_ONE + excess)))


@kernel
def loads(
    u: Floats, weights: Singles, start: int, stop: int, out: Singles, largest: Singles
) -> None:
    """For these columns, fill the bond field `out` with strain × weight, and raise `largest`."""
    _, ny, nx = u.shape
    for j in range(ny):
        for family in range(3 if j + 1 < ny else 1):
            first, rest_x, rest_y = _neighbours(family, j)
            a = max(start, 1 - first)
            b = min(stop, nx + 1 - first)
            top = j + min(family, 1)
            _loads(
                u[0, j, a:],
                u[1, j, a:],
                u[0, top, a + first - 1 :],
                u[1, top, a + first - 1 :],
                rest_x,
                rest_y,
                weights[family, j, a:],
                out[family, j, a:b],
            )
            _raise(largest[a:], out[family, j, a:b], -1)
