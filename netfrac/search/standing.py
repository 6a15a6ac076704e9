"""Where a design search stands. It is all that the search needs to go on."""

from dataclasses import dataclass, replace

import numpy as np

from netfrac.arrays import Floats


@dataclass(frozen=True, eq=False)
class Standing:
    trials: int
    """So far."""
    current: Floats
    """The design that the search has wandered to."""
    best: Floats
    records: Floats
    """(n, 2): the trials and the score at each time that the best has changed."""

    @classmethod
    def at_start(cls, design: Floats, score: float) -> "Standing":
        return cls(0, design, design, np.array([[0, score]]))

    @property
    def score(self) -> float:
        """Of the best."""
        return float(self.records[-1, 1])

    def after(self, trials: int, current: Floats) -> "Standing":
        """After so many more trials."""
        return replace(self, trials=int(self.trials + trials), current=current)

    def offered(self, design: Floats, score: float) -> "Standing":
        """With this design as the best, if it is better."""
        return self.with_best(design, score) if score > self.score else self

    def with_best(self, design: Floats, score: float) -> "Standing":
        return replace(self, best=design, records=np.vstack([self.records, [self.trials, score]]))


@dataclass(frozen=True)
class Effort:
    """One restart's share of a search."""

    trials: int
    restart: int
    seed: int

    def chance(self, standing: Standing) -> np.random.Generator:
        """It depends on nothing but the trials so far, so a resumed search makes the same draws."""
        return np.random.default_rng([self.seed, self.restart, int(standing.trials)])
