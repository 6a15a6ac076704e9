"""The native engine for springs. It chooses between two methods, and may change midway.

Conjugate gradients on windows are the faster on a rigid network, and crawl once its parts can
swing. Newton's method then costs no more than before, but needs a factorisation for every step.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from netfrac.arrays import Floats, Ints, Singles
from netfrac.engines.interface import TIGHT, Engine
from netfrac.engines.native.chains import buckled_chains
from netfrac.engines.native.lookout import Lookout
from netfrac.engines.native.plan import Method, Plan
from netfrac.errors import SimulationError
from netfrac.model.network import Network
from netfrac.model.state import State

Result = TypeVar("Result")

NEWTON_PER_NODE = {2: 100, 3: 300}
NEWTON_PER_MULTIPLICATION = 0.01
NEWTON_OVERHEAD = 20_000
"""The cost of a step of Newton's method. Work is counted in sweeps over one bond."""

STEPS_PER_SOLVE = 1.2
"""Of Newton's method, on average. Conjugate gradients may use the work of as many."""

PATIENCE = 100
"""In steps of Newton's method: the extra work after which conjugate gradients are given up."""

DEAR_FACTOR = 1e10
"""In multiplications. A floppy solid with a dearer factor begins with conjugate gradients too."""

NO_FORCE = 1e-12
"""A law's table has rounding errors of this size."""

LEAST_PATIENCE = 5e7
"""As work, which takes under half a second. Less is not worth compiling Newton's kernels for."""


def native_engine(network: Network, weights: Singles) -> Engine:
    """Each method's code is loaded only when it is needed."""
    plan = Plan.of(network)
    method = plan.method
    if method is Method.GRADIENTS:
        from netfrac.engines.native.windowed import WindowedEngine

        return WindowedEngine(network, weights)
    if method is Method.NEWTON or (_is_floppy(network) and plan.multiplications < DEAR_FACTOR):
        return _newton(network, weights)
    return SwitchingEngine(network, weights)


def _is_floppy(network: Network) -> bool:
    return network.spare_bonds < 0 and not network.material.law.is_prestressed


def _newton(network: Network, weights: Singles) -> Engine:
    from netfrac.engines.native.direct.newton import NewtonEngine

    return NewtonEngine(network, weights)


class SwitchingEngine:
    """An `Engine` that begins with conjugate gradients, and goes over to Newton's method for good
    once they have cost too much. Work is counted and not timed, so every run switches alike."""

    resolution = 0.0

    def __init__(self, network: Network, weights: Singles) -> None:
        from netfrac.engines.native.windowed import WindowedEngine

        self._network = network
        self._weights = weights
        self._windowed: WindowedEngine | None = WindowedEngine(network, weights)
        self._engine: Engine = self._windowed
        self._removed: list[int] = []
        self._stiffness = network.stiffness.copy()
        self._stretch = 1.0
        nodes, dimensions = network.graph.positions.shape
        self._newton_step = (
            NEWTON_PER_NODE[dimensions] * nodes
            + NEWTON_PER_MULTIPLICATION * Plan.of(network).multiplications
            + NEWTON_OVERHEAD
        )
        self._extra_work = 0.0
        self._lookout = Lookout(network)
        law = network.material.law
        forces = law.pieces[:, 1]
        self._only_pulls = not law.is_linear and bool(
            (np.diff(forces, prepend=0) >= -NO_FORCE).all()
        )
        """Chains and cables do, and pull more as they lengthen. Their energy has no saddle."""

    def relax(self, accuracy: float = TIGHT) -> float:
        return self._patiently(lambda: self._engine.relax(accuracy))

    def balance(self, tolerance: float) -> None:
        self._patiently(lambda: self._engine.balance(tolerance))

    def leave_saddle(self, tolerance: float) -> bool:
        if self._windowed is None:
            return self._engine.leave_saddle(tolerance)
        if self._only_pulls:
            return False
        # A factor costs a rigid network more than all its steps. Tension keeps the whole stable,
        # so that only single chains need watching.
        if not (self._network.specimen.is_shortened or _is_floppy(self._network)):
            state = State(self._stretch, self._stiffness, self.displacement())
            aside = buckled_chains(self._network, state, tolerance)
            if aside is not None:
                self.move_to(aside, self._stretch)
            return aside is not None
        lower = self._lookout.way_down(self.displacement(), self._stretch, tolerance)
        if lower is not None:
            self._switch()
            self.return_to(lower, self._stretch)
        return lower is not None

    def _patiently(self, solve: Callable[[], Result]) -> Result:
        """Solve, and go on by Newton's method if conjugate gradients run out of their work."""
        windowed = self._windowed
        if windowed is None:
            return solve()
        allowance = STEPS_PER_SOLVE * self._newton_step
        windowed.work = 0.0
        patience = max(PATIENCE * self._newton_step, LEAST_PATIENCE)
        windowed.most_work = allowance + patience - self._extra_work
        try:
            result = solve()
        except SimulationError:
            self._switch()
            return solve()
        self._extra_work = max(self._extra_work + windowed.work - allowance, 0.0)
        return result

    def _switch(self) -> None:
        displacement = self._engine.displacement()
        if not np.isfinite(displacement).all():
            raise SimulationError("The solve did not converge: its displacements are not finite.")
        self._engine.close()
        self._windowed = None
        self._lookout = Lookout(self._network)  # Newton's method has a factor of its own.
        self._engine = _newton(self._network, self._weights)
        for bond in self._removed:
            self._engine.remove(bond)
        self._engine.move_to(displacement, self._stretch)

    def displacement(self) -> Floats:
        return self._engine.displacement()

    def move_to(self, displacement: Floats, stretch: float) -> None:
        self._stretch = stretch
        self._engine.move_to(displacement, stretch)

    def return_to(self, displacement: Floats, stretch: float) -> None:
        self._stretch = stretch
        self._engine.return_to(displacement, stretch)

    def remove(self, bond: int) -> None:
        self._lookout.remove(bond)
        self._removed.append(bond)
        self._stiffness[bond] = 0.0
        self._engine.remove(bond)

    def most_loaded(self, within: float) -> tuple[Ints, Singles]:
        return self._engine.most_loaded(within)

    def memory(self) -> dict[str, Any] | None:
        memory = self._engine.memory()
        if memory is None:
            return None
        return memory | {"extra_work": self._extra_work, "switched": self._windowed is None}

    def recall(self, memory: Mapping[str, Any], stretch: float) -> None:
        if memory["switched"]:
            self._switch()
        self._stretch = stretch
        self._extra_work = float(memory["extra_work"])
        self._engine.recall(memory, stretch)

    def close(self) -> None:
        self._engine.close()
