"""P[g > x] from the runs of rare-events. They are independent, so their scatter is the error."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from netfrac.analysis.estimators.estimate import Estimate, student
from netfrac.analysis.report import Row, Table, row
from netfrac.arrays import Floats
from netfrac.errors import MissingDataError
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

FAR_TAIL = "The probability of a larger g, from rare events"

LEAST_RUNS = 2
TRUSTED_RUNS = 5

GRID_POINTS = 40
"""A table of the tail has at least about this many round values of g."""

SAME_G = 1e-9
"""Networks that differ only where it does not matter have one g, but for rounding."""


@dataclass(frozen=True, eq=False)
class SampledTail:
    runs: list[tuple[Floats, Floats]]
    """Each run's g, ascending, and the weights that lie at or above each, with a 0 at the end."""
    down_to: float

    @classmethod
    def of(cls, ensemble: Ensemble) -> "SampledTail":
        samples = []
        for rows in ensemble.records.by_seed():
            is_network = rows["bond"] < 0
            g = rows["G"] / rows["gamma_perfect"] - 1
            samples.append((g[is_network], rows["weight"][is_network]))
        return cls.of_samples(samples, ensemble.experiment.down_to or 0.0)

    @classmethod
    def of_samples(cls, samples: list[tuple[Floats, Floats]], down_to: float) -> "SampledTail":
        runs = []
        for g, weights in samples:
            order = np.argsort(g)
            runs.append((g[order], np.r_[np.cumsum(weights[order][::-1])[::-1], 0.0]))
        return cls(runs, down_to)

    def by_run(self, g: Floats) -> Floats:
        """(runs, points)."""
        return np.array(
            [above[np.searchsorted(own, g + SAME_G, "right")] for own, above in self.runs]
        )

    def probabilities(self, g: Floats) -> list[Estimate]:
        """Of a larger g than each of these."""
        return [_mean_of_runs(runs) for runs in self.by_run(g).T]

    def g_at(self, probability: float) -> float:
        """The least g that is exceeded with at most this probability."""
        g = np.sort(np.concatenate([own for own, _ in self.runs]))
        return float(g[np.argmax(self.by_run(g).mean(axis=0) <= probability)])

    def decades(self) -> list[float]:
        """The powers of ten down to the least probability, as far as any network is that rare."""
        count = math.floor(-math.log10(self.down_to) + 1e-9)
        wanted = {*(10.0**-power for power in range(1, count + 1)), self.down_to}
        reached = (p for p in wanted if self.by_run(np.array([self.g_at(p)])).any())
        return sorted(reached, reverse=True)

    def grid(self) -> Floats:
        """Round values of g, from the bulk to the first beyond the least probability."""
        first = self.g_at(0.99)
        last = self.g_at(self.down_to)
        span = max(last - first, 1e-6)
        decade = 10.0 ** math.floor(math.log10(span / GRID_POINTS))
        step = max(s * decade for s in (1, 2, 5) if s * decade <= span / GRID_POINTS)
        grid = np.round(step * np.arange(math.floor(first / step), math.ceil(last / step) + 1), 12)
        return np.asarray(grid[self.by_run(grid).any(axis=0)])


def _mean_of_runs(runs: Floats) -> Estimate:
    """Runs scatter by factors, so Student's interval is laid around the logarithm of their mean.

    A few runs of a skewed law mostly lack its high values, and then understate the mean and the
    scatter alike. The upper limit allows for that with the term of Cox's interval for a lognormal.
    """
    mean = float(runs.mean())
    if runs.size < LEAST_RUNS or not mean:
        return Estimate(mean, 0.0, 1.0)
    relative_variance = float(runs.var(ddof=1)) / mean**2
    reach = student(runs.size - 1) * math.sqrt(relative_variance / runs.size)
    skew = math.sqrt(1 + relative_variance / 2)
    return Estimate(mean, mean * math.exp(-reach), min(mean * math.exp(reach * skew), 1.0))


def sampled_tail(study: Study, ensemble: Ensemble) -> SampledTail:
    tail = SampledTail.of(ensemble)
    if ensemble.size < TRUSTED_RUNS:
        study.note(
            f"The scatter of fewer than {TRUSTED_RUNS} runs of rare-events says little about "
            "their error. Add runs with a wider --seeds. If they still differ much, raise "
            "--population.",
            doubt=True,
        )
    if tail.down_to not in tail.decades():
        study.note(
            f"At ν = {ensemble.experiment.nu:g}, rare-events found no network as rare as "
            f"{tail.down_to:g}. There may be none, or the runs got stuck: raise --population.",
            doubt=True,
        )
    return tail


@dataclass(frozen=True)
class AtDecade:
    g: float
    probability: Estimate
    exponential: float | None = None
    superposition: float | None = None


def at_decades(tail: SampledTail) -> list[AtDecade]:
    g = np.array([tail.g_at(probability) for probability in tail.decades()])
    return list(map(AtDecade, g.tolist(), tail.probabilities(g)))


def tables_of(study: Study, ensembles: list[Ensemble]) -> list[Table]:
    rows: list[Row] = []
    for ensemble in ensembles:
        rows += [row(study, ensemble, one) for one in at_decades(sampled_tail(study, ensemble))]
    return [Table("rare_events", FAR_TAIL, rows)]


def export_blocks(study: Study) -> Iterator[dict[str, Any]]:
    """The table `tail`."""
    for ensemble in study.series("rare-events"):
        tail = sampled_tail(study, ensemble)
        g = tail.grid()
        if not g.size:
            raise MissingDataError(
                "Every network of rare-events has the same g, so it has no tail."
            )
        value, low, high = np.array([(p.value, p.low, p.high) for p in tail.probabilities(g)]).T
        columns = {"nu": ensemble.experiment.nu, "g": g, "probability": value}
        yield columns | {"low": low, "high": high} | study.group(ensemble)
