"""What one seed's test has left of its network."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.analysis.sweep import Sweep, chosen, sweep_over
from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Experiment
from netfrac.model.final_crack import FinalCrack, final_crack
from netfrac.model.network import Network
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import network_of
from netfrac.store.records import Columns
from netfrac.store.study import Study

FEWEST_BREAKS = 10
"""Fewer mark out no zone."""


@dataclass(frozen=True)
class Zone:
    """The thinnest slab across the load that holds half of the breaks."""

    centre: float
    width: float
    """Twice its thickness, which is the width of a band in which breaks are spread evenly."""


@dataclass(frozen=True, eq=False)
class Wreck:
    experiment: Experiment
    network: Network
    broken: Ints
    """In the order of breaking."""
    rows: Columns

    @classmethod
    def of(cls, study: Study, ensemble: Ensemble, seed: int) -> "Wreck":
        network = network_of(study, ensemble, seed)
        broken = network.graph.bonds_stored_as(ensemble.bonds_of(seed))
        return cls(ensemble.experiment, network, broken, ensemble.records.rows_of(seed))

    @cached_property
    def crack(self) -> FinalCrack | None:
        """Of a propagation, as far as its front."""
        if not self.experiment.row.grows_a_crack:
            return final_crack(self.network, self.broken)
        front = self.network.front()
        for bond in self.broken.tolist():
            front.add(bond)
        return final_crack(self.network, self.broken, front.depth)

    @cached_property
    def zone(self) -> Zone | None:
        if self.broken.size < FEWEST_BREAKS:
            return None
        upright = self.network.upright
        period = float(upright.box[1])
        heights = upright.midpoints[self.broken, 1]
        heights = np.sort(heights % period if period else heights)
        if period:
            heights = np.r_[heights, heights + period]
        half = self.broken.size // 2
        thicknesses = heights[half:] - heights[:-half]
        lowest = int(thicknesses.argmin())
        thickness = float(thicknesses[lowest])
        return Zone(float(heights[lowest]) + thickness / 2, 2 * thickness)

    def distances(self) -> Floats:
        """(B,): of each bond's midpoint from the centre of the zone, along the load."""
        assert self.zone is not None
        upright = self.network.upright
        offsets = upright.midpoints[:, 1] - self.zone.centre
        if period := upright.box[1]:
            offsets -= period * np.rint(offsets / period)
        return np.abs(offsets)

    def energies(self) -> tuple[Floats, Floats] | None:
        """Up to each break: the energy that avalanches have released, and that which the broken
        bonds held. An avalanche counts in full from its last break on."""
        rows = self.rows
        if "bond_energy" not in rows:
            return None
        breaks = np.flatnonzero(rows["order"] >= 0)
        if np.isnan(rows["bond_energy"][breaks]).any():
            return None
        # A break's row has the energy of its onset, and the next point that after its avalanche.
        spent = rows["energy"] + rows.get("lost_energy", 0.0)
        drops = spent[breaks] - spent[breaks + 1]
        return np.cumsum(drops), np.cumsum(rows["bond_energy"][breaks])

    @property
    def ligament_area(self) -> float:
        """The cross-section beyond any pre-crack."""
        width = float(self.network.upright.size[0])
        return self.network.cross_section * (1 - self.experiment.crack_length / width)

    def profile(self) -> tuple[Floats, Floats] | None:
        """x in even steps, beyond any pre-crack, and the final crack's mean height at each.

        A step is ℓm, or in an open network the mean distance between the crack's bonds.
        """
        if self.crack is None:
            return None
        upright = self.network.upright
        x, y = self.crack.midpoints[:, :2].T
        is_grown = x >= upright.corner[0] + self.experiment.crack_length
        if np.count_nonzero(is_grown) < 2:
            return None
        x = x[is_grown]
        spacing = max(self.network.spacing, float(np.ptp(x)) / (x.size - 1))
        # The odd shift keeps the midpoints of a lattice clear of the edges of the steps.
        start = x.min() - 0.123 * spacing
        steps = ((x - start) / spacing).astype(np.int64)
        counts = np.bincount(steps)
        filled = np.flatnonzero(counts)
        heights = np.bincount(steps, y[is_grown])[filled] / counts[filled]
        places = np.arange(max(counts.size, 2))
        return start + (places + 0.5) * spacing, np.interp(places, filled, heights)

    @property
    def crack_share(self) -> float:
        """Of the breaks, those that are part of the final crack."""
        if self.crack is None or not self.broken.size:
            return math.nan
        return float(np.isin(self.broken, self.crack.bonds).mean())


def wrecks_of(study: Study, ensemble: Ensemble) -> list[Wreck]:
    return [Wreck.of(study, ensemble, seed) for seed in ensemble.records.seeds.tolist()]


def tested(study: Study) -> Sweep:
    """The chosen pulls; or the propagations, if there are none or the user names one."""
    pulls = chosen(study, "pull")
    cracks = [e for e in chosen(study, "propagate") if e.family.names_nodes]
    is_named = any(experiment.name in study.choice.names for experiment in cracks)
    if cracks and (is_named or not pulls):
        return sweep_over(study, cracks, "propagate")
    return sweep_over(study, pulls, "pull")
