"""Conjugate gradients that relax only where forces are out of balance.

The network is divided into *sections*, which are sets of nodes. For each, the engine knows the
largest force and the largest load. Both stay true for as long as none of its nodes and none of
their neighbours move. So "no force above the tolerance, anywhere" is checked without a sweep:

1. Take the sections whose force is above the tolerance, and a margin around them: the *window*.
2. Relax it, with its rim held still, and watch the force that builds up on the rim.
3. If that force is too large, the rim's sections are out of balance in their turn. Go to 1 with a
   wider margin, which ends with the whole network at the latest.

Short of a tight solve, the tolerance is wider far from the most loaded bond.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Singles
from netfrac.engines.interface import FORCE_TOLERANCE, TIGHT
from netfrac.engines.native.layout import DECAY_LENGTH, MARGIN, Layout, Span
from netfrac.engines.native.minimiser import Minimiser, Real
from netfrac.engines.native.rows.placement import placement_of
from netfrac.errors import SimulationError
from netfrac.model.network import Network

STRAIN_ERROR_PER_FORCE = 4.0
"""The error of a strain is estimated as this multiple of the largest unbalanced force, times the
layout's `caution`. The multiples are empirical. At every break of 19 kinds of network, the error of
the largest load was measured against a tight solve, and divided by its estimate:

    Network                                     Multiple   Typical   Largest
    The strip, with ν up to 0.2                 4          0.2       1.6
    Other rigid networks, and chains, in 2D     8          0.1       0.35
    The same in 3D                              4          0.05      0.43
    Anything that may be floppy                 400        0.0004    0.007

On the strip, the error stayed below the estimate in 99 of 100 readings. The two most loaded bonds
have nearly the same error: their difference was off by at most 0.33 of the estimate.
"""

RIM_WEIGHT = 2.0
"""The forces on a rim all pull one way, so they count this much more than scattered ones."""

LARGEST_SLACK = 20.0
"""Far from the largest load, a force may be up to this many times the tolerance."""

SLACK_PER_SECTION = 1 / 40
"""Or this, if it is more: G is a mean over a quarter of the sections, which averages errors out."""

LEAD_OVER_ERROR = 4.0
"""But the error of a load there stays this many times below its distance from the largest."""

SPARE_ROOM = 1.4
"""A window that has been fitted already may be this many times as wide as is needed."""

PATCH_FORCE = 4e-3
"""× eps_max. The forces that build up on a patch's fixed edge are larger than this anyway."""

SINGLE_PRECISION = 2e-6
"""× the largest stiffness. Forces below this need double precision: ten times the rounding."""

ROUND_GROWTH = 1.15
LONGEST_ROUND = 2000
"""A network that is floppy all over needs ever longer rounds of steps."""

MAX_ROUNDS = 300
"""Most solves take a few rounds, and those through floppy fragments some tens."""

SWEEP_OVERHEAD = 4000
"""Work is counted in sweeps over one bond. A step costs this much more than its bonds."""


@dataclass
class _Descent:
    """A window under way. A call for more accuracy resumes it, with its search direction."""

    span: Span
    real: Real
    window: Minimiser
    forces: Iterator[tuple[float, float]]
    steps: int = 0


def _layout_of(network: Network, weights: Singles) -> Layout[Any]:
    """Rows where they apply, since they are several times as fast. Each loads only its own code."""
    if placement := placement_of(network):
        from netfrac.engines.native.rows.row_layout import Rows

        return Rows(network, weights, placement)
    from netfrac.engines.native.bonds.bond_list import BondList

    return BondList(network, weights)


def _slack_by_distance(layout: Layout[Any]) -> Floats:
    """How many times the tolerance a force may be, from −sections to sections away."""
    distances = np.abs(np.arange(-layout.sections, layout.sections))
    most = max(LARGEST_SLACK, SLACK_PER_SECTION * layout.sections)
    return np.exp(np.minimum(distances / (DECAY_LENGTH * layout.height), math.log(most)))


class WindowedEngine:
    """An `Engine` on the numba kernels."""

    resolution = 0.0

    def __init__(self, network: Network, weights: Singles) -> None:
        self._strain_unit = network.material.strain_unit
        self._heaviest = float(weights.max()) or 1.0
        self._layout = _layout_of(network, weights)
        self._error_per_force = STRAIN_ERROR_PER_FORCE * self._layout.caution
        self._forces = np.full(self._layout.sections, np.inf, dtype=np.float32)
        self._loads = np.zeros_like(self._forces)
        self._moved = np.ones(self._layout.sections, dtype=bool)
        self._slack = _slack_by_distance(self._layout)
        self._removed = 0
        self._fresh_breaks: list[int] = []
        self._bonds_per_section = network.stiffness.size / self._layout.sections
        self.work = 0.0
        self.most_work = math.inf
        """A solve is given up once `work` has passed this."""
        # The rest belongs to the solve under way.
        self._round = float(self._layout.steps_per_round)
        self._span: Span | None = None
        self._growth = 1
        self._descent: _Descent | None = None

    def displacement(self) -> Floats:
        return self._layout.displacement()

    def move_to(self, displacement: Floats, stretch: float) -> None:
        self._layout.move_to(displacement, stretch)
        self._disturb(slice(None))

    return_to = move_to

    def remove(self, bond: int) -> None:
        self._layout.remove(bond)
        self._fresh_breaks.append(bond)
        self._descent = None
        self._removed += 1
        if self._removed % self._layout.breaks_per_fit == 0:
            self._layout.forget_fits()

    def relax(self, accuracy: float = TIGHT) -> float:
        tight = FORCE_TOLERANCE * self._strain_unit
        tolerance = max(accuracy * self._strain_unit / self._error_per_force, tight)
        return self._relax_to(tolerance, exact=tolerance == tight)

    def balance(self, tolerance: float) -> None:
        self._relax_to(tolerance, exact=True)

    def leave_saddle(self, tolerance: float) -> bool:
        """Only a factor can tell a saddle from a minimum."""
        return False

    def _relax_to(self, tolerance: float, exact: bool) -> float:
        """If `exact`, the tolerance is the same everywhere. Returns the error of the strains."""
        self._relax_fresh_breaks()
        self._round = float(self._layout.steps_per_round)
        self._span = None
        self._growth = 1
        largest_force = math.inf
        for _ in range(MAX_ROUNDS):
            tolerances = self._tolerances(tolerance, exact)
            restless = np.flatnonzero(~(self._forces <= tolerances))
            if restless.size:
                descent = self._descent_for(restless, self._real(tolerance))
                largest_force = self._advance(descent, tolerances, exact)
                if not math.isfinite(largest_force) or self.work > self.most_work:
                    break
            elif exact:
                return TIGHT
            elif not self._update_loads():
                # The tolerances depend on the loads, so both had to be up to date.
                used_share = float((self._forces / tolerances).max())
                return self._error_per_force * (tolerance * used_share) / self._strain_unit
        self._disturb(slice(None))
        raise SimulationError(
            f"The solve did not converge: the largest force is {largest_force:.2g}, above "
            f"{tolerance:.2g}."
        )

    def _relax_fresh_breaks(self) -> None:
        tolerance = PATCH_FORCE * self._strain_unit
        while self._fresh_breaks:
            bond = self._fresh_breaks.pop()
            self._disturb(self._layout.relax_break(bond, tolerance, self._real(tolerance)))

    def _descent_for(self, restless: Ints, real: Real) -> _Descent:
        """The one under way, if it can bring these sections to rest, and else a new one."""
        under_way = self._descent
        if under_way and under_way.real is real and under_way.span.frees(restless):
            return under_way
        span = self._next_span(restless)
        window = self._layout.open(span, real)
        return _Descent(span, real, window, window.descend())

    def most_loaded(self, within: float) -> tuple[Ints, Singles]:
        self._update_loads()
        runner_up = np.partition(self._loads, -2)[-2]
        return self._layout.loads_in(np.flatnonzero(self._loads >= runner_up - within))

    def memory(self) -> dict[str, Any] | None:
        # Only between two fits is the future free of earlier ones.
        if self._removed % self._layout.breaks_per_fit or not self._fresh_breaks:
            return None
        return self._arrays() | {"fresh": np.array(self._fresh_breaks)}

    def recall(self, memory: Mapping[str, Any], stretch: float) -> None:
        self._layout.move_to(self.displacement(), stretch)
        for name, array in self._arrays().items():
            array[...] = memory[name]
        self._fresh_breaks = memory["fresh"].tolist()

    def close(self) -> None:
        self._descent = None
        self._layout.forget_fits()

    def _arrays(self) -> dict[str, Any]:
        of_sections = {"forces": self._forces, "loads": self._loads, "moved": self._moved}
        return of_sections | {"u": self._layout.u, "bond_loads": self._layout.loads}

    def _real(self, tolerance: float) -> Real:
        single_will_do = tolerance >= SINGLE_PRECISION * self._layout.largest_stiffness
        return np.float32 if single_will_do else np.float64

    def _disturb(self, sections: slice) -> None:
        self._forces[sections] = np.inf
        self._moved[sections] = True
        self._descent = None

    def _update_loads(self) -> bool:
        """Says if any were out of date."""
        moved = np.flatnonzero(self._moved)
        if moved.size:
            self._layout.update_loads(slice(int(moved[0]), int(moved[-1]) + 1), self._loads)
            self._moved[:] = False
        return bool(moved.size)

    def _tolerances(self, tolerance: float, exact: bool) -> Floats:
        """Far from the largest load a force matters less, unless a load there could catch up."""
        if exact:
            return np.full(self._loads.size, tolerance)
        top = int(self._loads.argmax())
        count = self._loads.size
        far = tolerance * self._slack[count - top : 2 * count - top]
        lead = (self._loads[top] - self._loads) / (self._heaviest * self._error_per_force)
        return np.asarray(np.clip(lead / LEAD_OVER_ERROR, tolerance, far))

    def _next_span(self, restless: Ints) -> Span:
        """Only a rim out of balance widens the margin: floppy spots gain nothing from more room."""
        if self._span and not self._span.frees(restless):
            self._growth = 2 * min(self._growth, 512)
            self._span = None
        margin = self._growth * max(MARGIN * self._layout.height, self._layout.grain)
        span = self._fitted_like(Span.around(restless, margin, self._layout))
        if not (self._span and self._span.size <= span.size):
            self._span = span
        return self._span

    def _fitted_like(self, needed: Span) -> Span:
        roomy = [
            span
            for span in self._layout.fitted_spans()
            if span.covers(needed) and span.size <= SPARE_ROOM * needed.size
        ]
        return min(roomy, key=lambda span: (span.size, span.start), default=needed)

    def _advance(self, descent: _Descent, tolerances: Floats, exact: bool) -> float:
        """Descend until the window is balanced, or its rim is the worse, or the round is over."""
        span = descent.span
        window = descent.window
        self._descent = descent
        tolerance = float(tolerances.min())
        stalled = False
        # Without a step, a former rim's forces would pass for scattered ones, and stay.
        has_old_rim = self._growth > 1 and not exact
        slack = min(tolerances[span.start], tolerances[span.stop - 1]) / tolerance
        for force, rim in descent.forces:
            descent.steps += 1
            self.work += SWEEP_OVERHEAD + span.size * self._bonds_per_section
            if descent.steps == 1 and has_old_rim and force > 0:
                continue
            if not force > max(tolerance, rim / slack):  # or NaN
                break
            stalled = descent.steps > self._round
            if stalled:
                break
            look_is_due = descent.steps % self._layout.steps_per_look == 0
            if look_is_due and self._is_balanced(descent, tolerances):
                break
        self._layout.put_back(span, window)
        forces = self._layout.forces_in(span, window)
        forces[: span.held[0]] *= RIM_WEIGHT
        forces[forces.size - span.held[1] :] *= RIM_WEIGHT
        known = slice(span.known.start - span.start, span.known.stop - span.start)
        self._forces[span.known] = forces[known]
        self._moved[span.start : span.stop] = True
        if stalled:
            self._round = min(self._round * ROUND_GROWTH, LONGEST_ROUND)
            for patch in self._layout.relax_spots(span, window, max(force / 10, tolerance / 3)):
                self._disturb(patch)
            self._descent = None
        elif exact and descent.steps > 1:
            # These forces were interpolated, and a tight solve is checked on fresh ones.
            self._disturb(span.free)
        return force

    def _is_balanced(self, descent: _Descent, tolerances: Floats) -> bool:
        span = descent.span
        forces = self._layout.forces_in(descent.span, descent.window)
        return bool((forces <= tolerances[span.start : span.stop]).all())
