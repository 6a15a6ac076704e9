"""One ensemble as read from a store: the union of its parts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Experiment
from netfrac.model.strip.geometry import lattice_of
from netfrac.store.parts import Damage, PartName
from netfrac.store.records import Records


@dataclass(frozen=True, eq=False)
class Ensemble:
    experiment: Experiment
    records: Records
    requested: frozenset[int] = frozenset()
    """Every seed that a command has asked for."""
    parts: Sequence[PartName] = ()
    damage: Sequence[Damage] = ()

    @property
    def size(self) -> int:
        """The number of finished seeds."""
        return self.records.seeds.size

    @property
    def missing(self) -> set[int]:
        """The seeds that were asked for, and have neither finished nor failed."""
        return set(self.requested).difference(self.records.seeds.tolist(), self.records.failures)

    @property
    def g(self) -> Floats:
        """g = G/Γperfect − 1 of every row, with the `reference` in the place of Γperfect."""
        g: Floats = self.records.columns["G"] / self.records.columns["gamma_perfect"] - 1
        return g

    @property
    def lake_thomas(self) -> Floats:
        """Of every row."""
        columns = self.records.columns
        return columns.get("lake_thomas", np.full(columns["G"].size, self.experiment.eps_max**2))

    @property
    def reference(self) -> str:
        """What g is measured against."""
        return "perfect lattice" if self.experiment.has_perfect_lattice else "Lake-Thomas"

    def bonds_of(self, seed: int) -> Ints:
        """The bonds that a seed broke, in order, as the store numbers them."""
        rows = self.records.breaks.rows_of(seed)
        if "bond" in rows:
            return rows["bond"]
        return lattice_of(self.experiment.nx, self.experiment.ny).bonds_at(rows["x"], rows["y"])

    def defects_of(self, seed: int) -> Ints:
        """The defect bonds of a seed of a `generate` ensemble."""
        return np.flatnonzero(np.unpackbits(self.records.rows_of(seed)["defects"][0]))
