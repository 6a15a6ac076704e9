"""The engine for floppy networks, hinges, rods and plasticity: damped Newton steps.

A floppy network's energy is a narrow, curved valley: its parts swing almost freely, but a swing
along a straight line stretches bonds, which are stiff. So each step is bent back into the valley by
more solves with the same factor. That is the second-order correction of Nocedal and Wright
(Numerical Optimization, §15.6), and the damping is Levenberg's and Marquardt's (§10.3).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Singles
from netfrac.engines.interface import FORCE_TOLERANCE, TIGHT
from netfrac.engines.native.direct import stability
from netfrac.engines.native.direct.potential import Shape
from netfrac.engines.native.direct.potentials import potential_of
from netfrac.errors import SimulationError
from netfrac.model.network import Network
from netfrac.model.state import PlasticState

MAX_STEPS = 3000
"""A solve takes about 5, and one in which a chain snaps through a few hundred."""

LARGEST_TURN = 0.5
"""In radians. No step turns or stretches a bond by more, lest it jump into another minimum."""

GOOD_GAIN = 0.7
"""A step that releases this share of the energy foreseen needs no correction, and less damping."""

CONTRACTION = 0.3
"""An old factor is used for as long as each step's work is below this share of the last one's."""

LEAST_LEFT = 0.01
"""A break that leaves less of the stiffness against it has freed a mechanism."""

BREAKS_PER_FRESH_START = 12
"""After so many the factor is given up, so that a run can be saved without it."""

FIRST_DAMPING = 1e-5
DAMPING_AFTER_BREAK = 0.01
"""Damping acts as a strain in every bond would. The second is × the typical failure strain."""

LEAST_DAMPING = 1e-11

ERROR_PER_FORCE = 4.0
"""The error of a strain, from the largest force."""

SETTLED = 1e-7
"""A tight solve also leaves less than this share of its energy to be released. Forces alone would
not tell, where the energy is that of very soft hinges."""

MOST_IDLE_STEPS = 100
"""A slack part can creep along a level valley for thousands of steps that release next to nothing,
and each of them unbalances the forces again. After so many, the damping rises until it stops."""

SOFTENINGS = (1.0, 0.9, 0.0)
"""A ladder of shares of the tangent's terms that can be negative. Buckled struts and fibres are
barely unstable, and dropping all those terms would make the steps crawl."""

LONGEST_WAIT = 6
"""In steps, before a higher rung is tried again after it was not positive."""

PROBE = 1e-8
"""The change of the stretch over which the forces are differenced."""


@dataclass(frozen=True, eq=False)
class _Step:
    move: Floats
    work: float
    """Twice the energy that it is to release."""
    turn: float
    damped_share: float
    """Of the work."""

    @property
    def undamped_work(self) -> float:
        """Damping hides the length of a step, and so a part of its work."""
        return max(self.work, 0.0) / max(1 - self.damped_share, 0.01)


def _is_settled(shape: Shape, step: _Step, tolerance: float, least_work: float) -> bool:
    has_little_to_release = step.undamped_work <= max(SETTLED * abs(shape.energy), least_work)
    return has_little_to_release and shape.largest_force <= tolerance


class NewtonEngine:
    """An `Engine`."""

    resolution = 0.0

    def __init__(self, network: Network, weights: Singles) -> None:
        self._network = network
        self._strain_unit = network.material.strain_unit
        self._potential = potential_of(network)
        self._weights = weights.copy()
        self._u = np.zeros_like(self._potential.free)
        self._stretch = 1.0
        self._shape: Shape | None = None
        """At `_u`, if that has been computed."""
        self._error = math.inf
        self._factorised: Shape | None = None
        self._damping = FIRST_DAMPING
        self._factor_damping = self._damping
        self._response_at_kink: tuple[float, Floats] | None = None
        """The linear response at the stretch at which the plastic state was last settled."""
        self._removed = 0
        self._wait = 0
        self._next_wait = 1
        self._rung = 0

    def displacement(self) -> Floats:
        return self._potential.displacement(self._u)

    def move_to(self, displacement: Floats, stretch: float) -> None:
        shape = self._potential.at(self._potential.in_own_order(displacement), stretch)
        if self._shape is not None and self._factorised is not None and stretch != self._stretch:
            followed = self._follow(self._shape, stretch)
            if followed.energy < shape.energy:
                shape = followed
        self._settle_on(shape)

    def return_to(self, displacement: Floats, stretch: float) -> None:
        self._settle_on(self._potential.at(self._potential.in_own_order(displacement), stretch))

    def remember(self, plastic: PlasticState) -> None:
        # Afterwards the fibres that are yielding sit on a kink, and the tangent is undecided.
        if self._shape is not None and self._factorised is not None:
            self._response_at_kink = self._stretch, self._response(self._shape)
        self._potential.remember(plastic)
        self._settle_on(self._potential.at(self._u, self._stretch))

    def _follow(self, shape: Shape, stretch: float) -> Shape:
        """The guess at another stretch that the linear response of this equilibrium gives."""
        loading = self._network.loading
        change = loading.gradient(stretch) - loading.gradient(shape.stretch)
        move = self._potential.uniform_move(change)
        move += (stretch - shape.stretch) * self._response(shape)
        return self._potential.bent(shape, move, stretch=stretch)

    def _response(self, shape: Shape) -> Floats:
        """How the nodes leave the uniform motion, per unit of stretch."""
        if self._response_at_kink and self._response_at_kink[0] == shape.stretch:
            return self._response_at_kink[1]
        potential = self._potential
        uniform = potential.uniform_move(PROBE * self._network.loading.slope(shape.stretch))
        probe = potential.moved(shape, uniform, shape.stretch + PROBE)
        return potential.response_to((probe.forces - shape.forces) / PROBE)

    @property
    def _current(self) -> Shape:
        return self._shape or self._potential.at(self._u, self._stretch)

    def _settle_on(self, shape: Shape) -> None:
        self._u = shape.u
        self._stretch = shape.stretch
        self._shape = shape
        self._error = math.inf

    def remove(self, bond: int) -> None:
        self._removed += 1
        keeps_factor = (
            self._removed % BREAKS_PER_FRESH_START
            and self._factorised is not None
            and self._potential.downdate(bond, self._factorised) > LEAST_LEFT
        )
        self._potential.remove(bond)
        self._weights[bond] = 0.0
        self._response_at_kink = None
        self._shape = None
        self._error = math.inf
        self._damping = DAMPING_AFTER_BREAK * self._strain_unit
        self._wait = 0
        self._next_wait = 1
        self._rung = 0
        if not keeps_factor:
            self._factorised = None

    def relax(self, accuracy: float = TIGHT) -> float:
        if self._error <= accuracy:
            return self._error
        self._minimise(lambda shape, step: self._error <= accuracy)
        return self._error

    def balance(self, tolerance: float) -> None:
        # This much work is left if every node has that force, and a bond's stiffness against it.
        least_work = len(self._u) * tolerance**2
        self._minimise(lambda shape, step: _is_settled(shape, step, tolerance, least_work))

    def leave_saddle(self, tolerance: float) -> bool:
        shape = self._current
        self._factorised = shape
        self._factor_damping = stability.margin_of(shape, tolerance)
        if stability.is_stable(self._potential, shape, tolerance):
            self._rung = 0
            return False
        lower = stability.way_down(self._potential, shape, tolerance)
        if lower is None:
            return False
        self._settle_on(lower)
        self._factorised = None
        self._wait = 0
        return True

    def _minimise(self, is_done: Callable[[Shape, _Step], bool]) -> None:
        """`is_done` gets each shape, with the step that would follow it."""
        shape = self._current
        self._settle_on(shape)
        last_work = math.inf
        idle_steps = 0
        for _ in range(MAX_STEPS):
            # 1. The last factor tells whether another step is needed.
            step = None
            if self._factorised is not None:
                step = self._step_from(shape)
                self._error = self._error_of(shape, step)
                if is_done(shape, step):
                    return
            # 2. For as long as its steps shrink fast, it will do for them too.
            lower = None
            if step is not None and step.work < CONTRACTION * last_work:
                lower = self._try_straight(shape, step)
            # 3. Otherwise take a step of Newton's method proper.
            if step is None or lower is None:
                self._factorise(shape)
                step = self._step_from(shape)
                if not math.isfinite(step.work):
                    break
                lower = self._descend(shape, step)
            is_idle = step.undamped_work <= SETTLED * abs(shape.energy)
            idle_steps = idle_steps + 1 if is_idle else 0
            if idle_steps > MOST_IDLE_STEPS and self._damping < FIRST_DAMPING:
                self._damping *= 10
            last_work = step.work
            shape = lower
            self._settle_on(shape)
        raise SimulationError(
            f"The solve did not converge in {MAX_STEPS} steps: the largest force is still "
            f"{shape.largest_force:.2g} times a typical bond's stiffness."
        )

    def _try_straight(self, shape: Shape, step: _Step) -> Shape | None:
        if not step.turn < LARGEST_TURN:
            return None
        trial = self._potential.moved(shape, step.move)
        gain = shape.energy - trial.energy + shape.noise
        return trial if gain > GOOD_GAIN * step.work / 2 else None

    def _factorise(self, shape: Shape) -> None:
        """The exact tangent converges fastest, but only a positive matrix will do. So this takes
        about the most softening that leaves it positive."""
        self._factorised = shape
        self._wait -= 1
        is_bolder = self._wait < 0 and self._rung > 0
        self._rung -= is_bolder
        tried = self._rung
        while not self._potential.factorise(shape, self._damping, softening=SOFTENINGS[self._rung]):
            if self._rung < len(SOFTENINGS) - 1:
                self._rung += 1
            elif self._damping > 1:
                raise SimulationError("The solve did not converge: its matrix is not positive.")
            else:
                self._damping *= 100
        self._factor_damping = self._damping
        if self._rung > tried:
            self._wait = self._next_wait
            self._next_wait = min(2 * self._next_wait, LONGEST_WAIT)
        elif is_bolder:
            self._next_wait = 1

    def _step_from(self, shape: Shape) -> _Step:
        move = self._potential.response_to(shape.forces)
        work = float(np.vdot(move, shape.forces))
        turn, damped = self._potential.size_of(shape, move)
        return _Step(move, work, turn, self._factor_damping * damped / work if work > 0 else 0.0)

    def _error_of(self, shape: Shape, step: _Step) -> float:
        """In strain units."""
        tolerance = FORCE_TOLERANCE * self._strain_unit
        if _is_settled(shape, step, tolerance, least_work=1e-4 * tolerance**2):
            return TIGHT
        from_work = self._potential.error_per_root_work * math.sqrt(step.undamped_work)
        error = max(from_work, ERROR_PER_FORCE * shape.largest_force)
        return error / self._strain_unit

    def _descend(self, shape: Shape, step: _Step) -> Shape:
        """Take as much of a step as lowers the energy, and adapt the damping to how it went."""
        share = min(1.0, LARGEST_TURN / max(step.turn, 1e-300))
        noise = shape.noise
        for _ in range(8):
            foreseen = step.work * share * (1 - share / 2)
            good_enough = shape.energy - GOOD_GAIN * foreseen + noise
            trial = self._potential.bent(shape, share * step.move, good_enough)
            gain = shape.energy - trial.energy + noise
            if gain > 0.1 * foreseen:
                break
            share /= 3
        else:
            trial = shape
        if share < 1:
            self._damping = self._damping * min(1 / (share * max(step.damped_share, 0.1)), 30)
        elif gain > GOOD_GAIN * foreseen:
            self._damping = max(self._damping / 5, LEAST_DAMPING)
        return trial

    def most_loaded(self, within: float) -> tuple[Ints, Singles]:
        bonds, strains, shortenings = self._potential.extremes(self._current)
        weights = self._weights[bonds]
        loads = strains * weights
        if crushing := self._network.specimen.compressive_strain:
            loads = np.maximum(loads, shortenings * (weights > 0) / crushing)
        return bonds, loads.astype(np.float32)

    def memory(self) -> dict[str, Any] | None:
        # Just after a break, and with no factor, the future depends on these alone. They are saved
        # in the order of the nodes, since that of the factor differs between builds of METIS.
        if self._shape is not None or self._factorised is not None:
            return None
        return {"u": self._u[self._potential.place]}

    def recall(self, memory: Mapping[str, Any], stretch: float) -> None:
        self._u = np.empty_like(self._u)
        self._u[self._potential.place] = memory["u"]
        self._stretch = stretch
        self._shape = None

    def close(self) -> None:
        """It holds nothing outside Python."""
