"""Splitting for the G of the first break, guided by a condensed patch around the tip.

The guide walks far through the patch's defects at a small part of the cost of one solve. It only
proposes: the whole network is solved for each proposal, and the Metropolis–Hastings ratio undoes
the guide's preferences. (Liu, Monte Carlo Strategies in Scientific Computing, 2001, section 9.4.)
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.parameters import Experiment
from netfrac.config.settings import EngineName
from netfrac.errors import SimulationError
from netfrac.model.build import Contents, build_network
from netfrac.model.network import Network
from netfrac.protocols.curve import next_onset
from netfrac.protocols.mounting import mounted
from netfrac.search import objectives
from netfrac.search.layout import distances_from_tip
from netfrac.search.patch import Patch, Shape, patch_around
from netfrac.search.splitting import Proposal, Splitting

PATCH_RADIUS = 6.0
"""In ℓm."""

LEAST_FAR_FIELD = 10
"""In a network with fewer times the patch's bonds than this, the guide saves no time."""

GUIDE_STEPS = 500
"""Of one walk. Most end at once, since a random bond is seldom a defect."""

FOCUS_STEP = 1.25
"""The far field is linearised anew each time that G has grown by this factor."""

LEAST_BLUR = 0.005
"""Of the guide's level, in the logarithm of G."""


def splitting_for(test: Experiment, contents: Contents, engine: EngineName) -> Splitting:
    plain = build_network(test.without_disorder(), 0, None, contents)
    bonds = plain.stiffness.size
    count = round(test.nu * bonds)

    def measure(defects: Mask) -> float:
        stored = plain.graph.stored_numbers(np.flatnonzero(defects))
        return objectives.initiation(build_network(test, 0, stored, contents), test, engine)

    distances = distances_from_tip(plain)
    near = np.flatnonzero((distances <= PATCH_RADIUS) & (plain.stiffness > 0))
    guide = None
    if not test.defect_stiffness and bonds >= LEAST_FAR_FIELD * near.size:
        patch = patch_around(_with_softer_far_field(plain, near, test.nu), near)
        guide = TipGuide(patch, distances[near]) if patch else None
    return Splitting(measure, count, distances, guide)


def _with_softer_far_field(plain: Network, near: Ints, nu: float) -> Network:
    """Beyond the patch, a uniform effective medium stands for the diluted network.

    Its stiffness falls in proportion to ν, and would vanish where the network is just rigid.
    """
    graph = plain.graph
    coordination = 2 * len(graph.ends) / graph.bonded.sum()
    row = plain.specimen.element_row
    needed = 2 * graph.dimensions if row.moves and not row.turns else 2
    share = 1 - nu / max(1 - needed / coordination, nu)
    stiffness = plain.stiffness * max(share, 0.1)
    stiffness[near] = plain.stiffness[near]
    return replace(plain, stiffness=stiffness)


class TipGuide:
    def __init__(self, patch: Patch, distances: Floats) -> None:
        self._patch = patch
        appeal = 1 / (1 + distances) ** 2
        self._appeal = appeal / appeal.sum()
        self._focus: tuple[int, Shape] | None = None
        with mounted(patch.network, "native") as rig:
            self._onset = next_onset(rig)

    def proposal(self, defects: list[Mask], values: Floats, level: float) -> Proposal:
        rest = self._focused(level)
        bonds = self._patch.bonds
        scores = np.array([_score(self._relaxed(~mask[bonds], rest)) for mask in defects])
        misses = np.log(values) - scores
        low, middle, high = np.quantile(misses[np.isfinite(misses)], [0.25, 0.5, 0.75])
        blur = max((high - low) / 2, LEAST_BLUR)
        return partial(self._walk, rest, _Level(math.log(level) - middle, blur))

    def _focused(self, level: float) -> Shape:
        """The patch with no defects, at about the stretch that gives this G."""
        step = round(math.log(level / self._onset.release_rate, FOCUS_STEP))
        if self._focus is None or self._focus[0] != step:
            with mounted(self._patch.network, "native") as rig:
                rig.stretch_to(1 + (self._onset.stretch - 1) * FOCUS_STEP ** (step / 2))
                rig.read()
                self._focus = step, self._patch.focus(rig.state())
        return self._focus[1]

    def _relaxed(self, present: Mask, near: Shape) -> Shape:
        try:
            return self._patch.relaxed(present, near)
        except SimulationError:
            return Shape(present, near.moves, math.inf)

    def _walk(
        self, rest: Shape, level: "_Level", defects: Mask, chance: np.random.Generator
    ) -> tuple[Mask, float]:
        """A reversible walk, through the ensemble as the guide's blurred level weighs it."""
        bonds = self._patch.bonds
        beyond = np.ones(defects.size, dtype=bool)
        beyond[bonds] = False
        room = defects.size - bonds.size
        outer_defects = start_defects = int(np.count_nonzero(defects & beyond))
        shape = start = self._relaxed(~defects[bonds], rest)

        pairs = chance.choice(bonds.size, (GUIDE_STEPS, 2), p=self._appeal).tolist()
        draws = chance.random((GUIDE_STEPS, 3)).tolist()
        for (bond, partner), (kind, first_draw, second_draw) in zip(pairs, draws, strict=True):
            # A bond swaps its state with another of the patch, or with one beyond it.
            is_present = bool(shape.present[bond])
            changed = [bond]
            if kind < 0.5:
                changed.append(partner)
                gained = 0
                odds = float(is_present != shape.present[partner])
            elif is_present:
                gained = -1
                odds = outer_defects / (room - outer_defects + 1)
            else:
                gained = 1
                odds = (room - outer_defects) / (outer_defects + 1)
            if first_draw >= odds:
                continue
            present = shape.present.copy()
            present[changed] = ~present[changed]
            other = self._relaxed(present, shape)
            if second_draw * level.weight(shape) < level.weight(other):
                shape = other
                outer_defects += gained

        moved = defects.copy()
        moved[bonds] = ~shape.present
        gained = outer_defects - start_defects
        pool = np.flatnonzero(beyond & (defects != (gained > 0)))
        moved[chance.choice(pool, abs(gained), replace=False)] = gained > 0
        return moved, level.weight(start) / level.weight(shape)


@dataclass(frozen=True)
class _Level:
    score: float
    blur: float

    def weight(self, shape: Shape) -> float:
        """Near 1 well above the level, and falling exponentially below it."""
        shortfall = (self.score - _score(shape)) / self.blur
        return 1 / (1 + math.exp(min(shortfall, 200.0)))


def _score(shape: Shape) -> float:
    """G goes about as the inverse square of the load at a fixed stretch."""
    return -2 * math.log(shape.load) if shape.load > 0 else -math.inf
