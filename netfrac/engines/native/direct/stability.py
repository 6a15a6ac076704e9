"""Whether an equilibrium is a minimum of the energy, and the way down from one that is not.

A saddle has no force, so a descent that starts with the symmetry of one ends on it. It shows in the
tangent stiffness K, which then has no Cholesky factor. Write K = P − Q, where P is what Newton's
method falls back on, and Q holds what compression takes away. The unstable modes are those with
Q v = μ P v and μ > 1. Lanczos's method finds them with the factor of P.
"""

import numpy as np

from netfrac.arrays import Floats
from netfrac.engines.native.direct.potential import Potential, Shape, Tangent
from netfrac.errors import SimulationError

MARGIN_OVER_FORCE = 10.0
"""Forces that are out of balance leave about so many times as much compression in a slack chain,
which would pass for an instability."""

LEAST_MARGIN = 1e-11
"""Parts that are free to swing need this much to be factorised."""

LANCZOS_STEPS = 24
MOST_LANCZOS_STEPS = 120
"""The first will do, unless a mode has just become unstable among many that nearly have."""

TURNS = 0.3 / 3.0 ** np.arange(9)
"""In radians: how far the bond that turns most is tried along the mode."""


def margin_of(shape: Shape, tolerance: float) -> float:
    """The tension that every bond is credited with, as a damping."""
    return max(MARGIN_OVER_FORCE * shape.largest_force, tolerance, LEAST_MARGIN)


def is_stable(potential: Potential, shape: Shape, tolerance: float) -> bool:
    """If so, the potential now has the factor of the exact tangent, damped by the margin."""
    return potential.factorise(shape, margin_of(shape, tolerance), softening=1.0)


def way_down(potential: Potential, saddle: Shape, tolerance: float) -> Shape | None:
    """The lowest shape along the unstable modes, or None if the gain is lost in rounding.

    It leaves the potential with the factor of P.
    """
    margin = margin_of(saddle, tolerance)
    if not potential.factorise(saddle, margin, softening=0.0):
        raise SimulationError("The solve did not converge: its matrix is not positive.")
    positive = potential.tangent(saddle, margin, softening=0.0)
    exact = potential.tangent(saddle, margin, softening=1.0)
    lost = Tangent(positive.diagonal - exact.diagonal, positive.couplings - exact.couplings)
    mode = _unstable_mode(potential, lost)
    turn, _ = potential.size_of(saddle, mode)
    if not turn > 0:
        return None

    # The forces that are left would release this much in any case.
    unreleased = float(np.vdot(saddle.forces, potential.response_to(saddle.forces)))
    to_beat = saddle.energy - saddle.noise - unreleased
    lowest = None
    for wanted in TURNS:
        trial = potential.bent(saddle, wanted / turn * mode)
        if trial.energy < to_beat:
            lowest = trial
            to_beat = trial.energy
        elif lowest is not None:
            break
    return lowest


def _unstable_mode(potential: Potential, lost: Tangent) -> Floats:
    """The part of a fixed, irregular push that lies in the unstable modes, each weighted by μ − 1.

    So a pair of modes that are alike by symmetry gives the same direction in every run.
    """
    forces = potential.product(lost, potential.irregular_move())
    # Each move is kept with its forces P v, which give the products that make the moves orthogonal.
    moves = np.empty((0, forces.size))
    their_forces = np.empty((0, forces.size))
    projected = np.zeros((MOST_LANCZOS_STEPS, MOST_LANCZOS_STEPS))
    weights = np.empty(0)
    for step in range(MOST_LANCZOS_STEPS):
        move = potential.response_to(forces)
        square = np.vdot(move, forces)
        is_exhausted = not square > (1e-20 if step else 0)
        if is_exhausted:
            break
        moves = np.vstack([moves, move.ravel() / np.sqrt(square)])
        their_forces = np.vstack([their_forces, forces.ravel() / np.sqrt(square)])
        forces = potential.product(lost, moves[-1].reshape(move.shape))
        overlaps = moves @ forces.ravel()
        projected[step, : step + 1] = overlaps
        forces -= (overlaps @ their_forces).reshape(move.shape)

        ratios, modes = np.linalg.eigh(projected[: step + 1, : step + 1])
        weights = modes @ (np.maximum(ratios - 1, 0) * modes[0])
        if step >= LANCZOS_STEPS and ratios[-1] > 1:
            break
    return np.asarray(weights @ moves).reshape(forces.shape)
