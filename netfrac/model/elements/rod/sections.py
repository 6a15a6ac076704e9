"""The energy of a rod's segments in their modes, elastic or plastic, and the strain that they have.

    segments  (S, 5)     the columns named below
    strains   (S, m)     the modes of `kinematics`, with the axis's strain ε in place of the length
    stresses  (S, m)     the derivatives of the energy by those
    moduli    (S, m, m)  its second derivatives by those
    forces    (S, m)     its derivatives by the modes themselves
    fibres    (K, 3, F)  by kind of section: a fibre's share of the area, and its place in radii
    centres   (S, 3, F)  the middle of each fibre's elastic range, at three sections along a segment

`planes` is (0,) in 2D and (0, 1) in 3D. Its length is known at compile time.

A bent axis is longer than its chord. That *bowing* gives a segment the stiffness of a beam under an
axial force, so a few segments do. A fibre that hardens kinematically is a spring of the modulus H E
beside one of (1 − H) E that slips at the yield strain; its return mapping moves the centre just far
enough. What slips is added to the energy, so that each step of the load is a minimisation.
"""

import math

from netfrac.arrays import Floats, Ints
from netfrac.compiler import helper, kernel

RIGIDITY, REST, RADIUS, GYRATION, YIELD = range(5)
"""E A, or 0 if the rod is absent; the rest length; half the thickness; I/A; the yield strain."""

Planes = tuple[int, ...]

PLACES = (-1.0, 0.0, 1.0)
WEIGHTS = (1 / 6, 2 / 3, 1 / 6)
"""Of the sections along a segment, by Lobatto's rule."""

SAMPLES = 7
"""So many places along a segment are searched for its largest strain."""


@helper
def _bowing(planes: Planes, modes: Floats) -> float:
    """The axis is 1 + this times as long as the chord."""
    k = len(planes)
    total = 0.0
    for p in range(k):
        total += modes[1 + p] ** 2 / 6 + modes[1 + k + p] ** 2 / 10
    return total


@helper
def _bowing_slope(planes: Planes, modes: Floats, mode: int) -> float:
    return float(modes[mode] * _bowing_curvature(planes, mode))


@helper
def _bowing_curvature(planes: Planes, mode: int) -> float:
    if mode == 0 or mode > 2 * len(planes):
        return 0.0
    return 1 / 3 if mode <= len(planes) else 1 / 5


@helper
def _strain_slope(planes: Planes, modes: Floats, rest: float, mode: int) -> float:
    """The derivative of ε by a mode."""
    if mode == 0:
        return (1 + _bowing(planes, modes)) / rest
    return float(modes[0] * _bowing_slope(planes, modes, mode) / rest)


@helper
def _bend(planes: Planes, segment: Floats, strains: Floats, plane: int, place: float) -> float:
    """The curvature at a place from −1 to 1, times the radius."""
    if plane >= len(planes):
        return 0.0
    turning = 2 * strains[1 + plane] + 6 * place * strains[1 + len(planes) + plane]
    return float(turning * segment[RADIUS] / segment[REST])


@kernel
def respond(
    planes: Planes,
    segments: Floats,
    shear_modulus: float,
    modes: Floats,
    strains: Floats,
    stresses: Floats,
    moduli: Floats,
    energies: Floats,
) -> None:
    """The elastic response. `moduli` comes filled with zeros, and `shear_modulus` is G/E."""
    k = len(planes)
    for s in range(segments.shape[0]):
        rest = segments[s, REST]
        bending = segments[s, RIGIDITY] * segments[s, GYRATION] / rest
        moduli[s, 0, 0] = segments[s, RIGIDITY] * rest
        for p in range(k):
            moduli[s, 1 + p, 1 + p] = 4 * bending
            moduli[s, 1 + k + p, 1 + k + p] = 12 * bending
        if k == 2:
            moduli[s, 5, 5] = 2 * shear_modulus * bending

        axial = (modes[s, 0] - rest + modes[s, 0] * _bowing(planes, modes[s])) / rest
        energies[s] = 0.0
        for mode in range(3 * k):
            strains[s, mode] = modes[s, mode] if mode else axial
            stresses[s, mode] = moduli[s, mode, mode] * strains[s, mode]
            energies[s] += stresses[s, mode] * strains[s, mode] / 2


@kernel
def slip(
    planes: Planes,
    segments: Floats,
    hardening: float,
    kinds: Ints,
    fibres: Floats,
    centres: Floats,
    lost: Floats,
    strains: Floats,
    stresses: Floats,
    moduli: Floats,
    energies: Floats,
    slipped: Floats,
) -> None:
    """Take from the elastic response what yielding has relaxed, and put the work that it takes in
    this step into `slipped`. A segment that has `lost` none so far has all its centres at 0."""
    k = len(planes)
    for s in range(segments.shape[0]):
        segment = segments[s]
        limit = segment[YIELD]
        if segment[RIGIDITY] == 0:
            continue
        for point in range(3):
            bend_y = _bend(planes, segment, strains[s], 0, PLACES[point])
            bend_z = _bend(planes, segment, strains[s], 1, PLACES[point])
            axial = strains[s, 0]
            if lost[s] == 0 and abs(axial) + math.sqrt(bend_y**2 + bend_z**2) <= limit:
                continue

            # Sums over the section: of the centres, and of the fibres that slip, each with y and z.
            relief = travel = 0.0
            centre_1 = centre_y = centre_z = 0.0
            soft_1 = soft_y = soft_z = soft_yy = soft_yz = soft_zz = 0.0
            section = fibres[kinds[s]]
            own_centres = centres[s, point]
            for f in range(section.shape[1]):
                area = section[0, f]
                y = section[1, f]
                z = section[2, f]
                strain = axial + y * bend_y + z * bend_z
                before = own_centres[f]
                centre = min(max(before, strain - limit), strain + limit)
                soft = area if centre != before else 0.0
                relief += area * centre * (strain - centre / 2)
                travel += area * abs(centre - before)
                centre_1 += area * centre
                centre_y += area * centre * y
                centre_z += area * centre * z
                soft_1 += soft
                soft_y += soft * y
                soft_z += soft * z
                soft_yy += soft * y * y
                soft_yz += soft * y * z
                soft_zz += soft * z * z

            scale = (1 - hardening) * segment[RIGIDITY] * segment[REST] * WEIGHTS[point]
            slipped[s] += scale * limit * travel
            energies[s] += scale * (limit * travel - relief)
            sums = centre_1, centre_y, centre_z
            softs = (soft_1, soft_y, soft_z), (soft_y, soft_yy, soft_yz), (soft_z, soft_yz, soft_zz)
            for row in range(1 + 2 * k):
                row_axis, row_gain = _fibre_gain(planes, segment, row, PLACES[point])
                stresses[s, row] -= scale * row_gain * sums[row_axis]
                for column in range(1 + 2 * k):
                    axis, gain = _fibre_gain(planes, segment, column, PLACES[point])
                    moduli[s, row, column] -= scale * row_gain * gain * softs[row_axis][axis]


@helper
def _fibre_gain(planes: Planes, segment: Floats, mode: int, place: float) -> tuple[int, float]:
    """A mode strains a fibre by a gain times 1, y or z. Returns which of these, and the gain."""
    k = len(planes)
    if mode == 0:
        return 0, 1.0
    surface = segment[RADIUS] / segment[REST]
    if mode <= k:
        return mode, float(2 * surface)
    return mode - k, float(6 * place * surface)


@kernel
def move_centres(
    planes: Planes,
    segments: Floats,
    kinds: Ints,
    fibres: Floats,
    strains: Floats,
    slipped: Floats,
    centres: Floats,
) -> None:
    """Make the return mapping of `slip` last."""
    for s in range(segments.shape[0]):
        if slipped[s] == 0:
            continue
        limit = segments[s, YIELD]
        section = fibres[kinds[s]]
        for point in range(3):
            bend_y = _bend(planes, segments[s], strains[s], 0, PLACES[point])
            bend_z = _bend(planes, segments[s], strains[s], 1, PLACES[point])
            for f in range(section.shape[1]):
                strain = strains[s, 0] + section[1, f] * bend_y + section[2, f] * bend_z
                centre = centres[s, point, f]
                centres[s, point, f] = min(max(centre, strain - limit), strain + limit)


@kernel
def pull(
    planes: Planes,
    segments: Floats,
    modes: Floats,
    jacobian: Floats,
    stresses: Floats,
    forces: Floats,
    pulls: Floats,
) -> None:
    """Fill in `forces`, and add to `pulls` (S, q) the energy's derivatives by the q variables."""
    k = len(planes)
    for s in range(segments.shape[0]):
        for mode in range(3 * k):
            force = stresses[s, 0] * _strain_slope(planes, modes[s], segments[s, REST], mode)
            force += stresses[s, mode] if mode else 0.0
            forces[s, mode] = force
            for v in range(5 * k - 1):
                pulls[s, v] += force * jacobian[s, mode, v]


@kernel
def strain_gradients(
    planes: Planes, segments: Floats, modes: Floats, jacobian: Floats, gradient: Floats
) -> None:
    """Fill `gradient` (S, q) with the derivatives of ε."""
    k = len(planes)
    for s in range(segments.shape[0]):
        for mode in range(1 + 2 * k):
            slope = _strain_slope(planes, modes[s], segments[s, REST], mode)
            for v in range(5 * k - 1):
                gradient[s, v] += slope * jacobian[s, mode, v]


@kernel
def stiffen(
    planes: Planes,
    segments: Floats,
    modes: Floats,
    jacobian: Floats,
    stresses: Floats,
    moduli: Floats,
    softening: float,
    work: Floats,
    matrices: Floats,
) -> None:
    """Fill `matrices` (S, q, q) with the stiffness of the modes, and the geometric one of bowing.

    Of what can be negative, only the share `softening` is taken. `work` is (2, m, q).
    """
    k = len(planes)
    m = 3 * k
    q = 5 * k - 1
    by_modes = work[0]
    halfway = work[1]
    for s in range(segments.shape[0]):
        rest = segments[s, REST]
        tension = stresses[s, 0] / rest
        for row in range(m):
            row_slope = _strain_slope(planes, modes[s], rest, row)
            for column in range(m):
                slope = _strain_slope(planes, modes[s], rest, column)
                entry = row_slope * slope * moduli[s, 0, 0]
                entry += slope * moduli[s, row, 0] if row else 0.0
                entry += row_slope * moduli[s, 0, column] if column else 0.0
                by_modes[row, column] = entry + (moduli[s, row, column] if row and column else 0.0)
        for mode in range(1, m):
            bowing = tension * modes[s, 0] * _bowing_curvature(planes, mode)
            by_modes[mode, mode] += bowing * (1.0 if tension > 0 else softening)
            crossed = softening * tension * _bowing_slope(planes, modes[s], mode)
            by_modes[0, mode] += crossed
            by_modes[mode, 0] += crossed

        for row in range(m):
            for v in range(q):
                total = 0.0
                for column in range(m):
                    total += by_modes[row, column] * jacobian[s, column, v]
                halfway[row, v] = total
        for w in range(q):
            for v in range(q):
                total = 0.0
                for row in range(m):
                    total += jacobian[s, row, w] * halfway[row, v]
                matrices[s, w, v] = total


@kernel
def survey(
    planes: Planes,
    segments: Floats,
    shear_modulus: float,
    modes: Floats,
    strains: Floats,
    forces: Floats,
    has_yielded: Floats,
    extremes: Floats,
) -> None:
    """Fill `extremes` (3, S), which comes as zeros: the largest principal strain at the surface,
    the largest principal shortening, and the largest bending moment.

    The moments follow from equilibrium with the ends' forces, which is far closer than the cubic's
    own curvature. So do the strains, as long as the segment is elastic.
    """
    k = len(planes)
    for s in range(segments.shape[0]):
        segment = segments[s]
        if segment[RIGIDITY] == 0:
            continue
        length = modes[s, 0]
        shear = shear_modulus * segment[RADIUS] * strains[s, 5] / segment[REST] if k == 2 else 0.0
        for sample in range(SAMPLES):
            place = 2 * sample / (SAMPLES - 1) - 1
            axial = forces[s, 0]
            squared_moment = 0.0
            squared_bend = 0.0
            for p in range(k):
                c_bend = modes[s, 1 + p]
                s_bend = modes[s, 1 + k + p]
                deflection = -length * (1 - place**2) / 4 * (c_bend + s_bend * place)
                slope = c_bend * place + s_bend * (3 * place**2 - 1) / 2
                moment = (forces[s, 1 + p] + place * forces[s, 1 + k + p]) / 2
                squared_moment += (moment + forces[s, 0] * deflection) ** 2
                squared_bend += _bend(planes, segment, strains[s], p, place) ** 2
                axial -= slope * (forces[s, 0] * slope / 2 + forces[s, 1 + k + p] / length)

            moment = math.sqrt(squared_moment)
            bend = moment * segment[RADIUS] / (segment[RIGIDITY] * segment[GYRATION])
            axial /= segment[RIGIDITY]
            if has_yielded[s]:
                bend = math.sqrt(squared_bend)
                axial = strains[s, 0]
            for row, normal in ((0, bend + axial), (1, bend - axial)):
                principal = normal / 2 + math.sqrt(normal**2 / 4 + shear**2)
                extremes[row, s] = max(extremes[row, s], principal)
            extremes[2, s] = max(extremes[2, s], moment)
