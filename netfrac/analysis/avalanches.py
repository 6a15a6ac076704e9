"""The sizes of avalanches, and the exponent τ of P(s) ∝ s^−τ where the data follow such a law."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from netfrac.analysis.estimate import CONFIDENCE, Estimate
from netfrac.analysis.report import Table, row
from netfrac.analysis.sweep import average
from netfrac.arrays import Floats, Ints
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import first_series
from netfrac.store.study import Study

FEWEST = 50
NARROWEST = 10
"""An exponent needs so many avalanches, whose sizes span this factor."""

MISFIT = 1.0
"""√n × the Kolmogorov–Smirnov distance. A fitted power law exceeds it less than 5% of the time."""

_EXPONENTS = (1.01, 12.0)


@dataclass(frozen=True)
class PowerLaw:
    exponent: Estimate
    from_size: int
    fitted: int

    def survival(self, sizes: Ints) -> Floats:
        """P(S ≥ s), among the avalanches of at least `from_size`."""
        tau = self.exponent.value
        return np.asarray(special.zeta(tau, sizes) / special.zeta(tau, self.from_size))


@dataclass(frozen=True)
class Summary:
    avalanches: int
    mean_size: Estimate | None
    largest_size: int | None
    last_size: Estimate
    exponent: Estimate | None
    from_size: int | None
    fitted: int | None


@dataclass(frozen=True)
class Frequency:
    size: int
    count: int
    share: float


def series(study: Study) -> list[Ensemble]:
    """The chosen pulls or, failing those, propagations."""
    return first_series(study, "pull", "propagate")


def by_seed(ensemble: Ensemble) -> list[Ints]:
    """The sizes of each seed's avalanches, in order."""
    runs = (rows["stretch"] for rows in ensemble.records.breaks.by_seed())
    return [np.diff(np.flatnonzero(np.r_[1, np.diff(stretch), 1])) for stretch in runs]


def complete(runs: list[Ints]) -> Ints:
    """Without each seed's last, which the rupture or the end of the run has cut short."""
    return np.concatenate([np.empty(0, np.int64), *(sizes[:-1] for sizes in runs)])


def power_law(sizes: Ints) -> PowerLaw | None:
    """The discrete maximum-likelihood fit (Clauset, Shalizi and Newman, SIAM Review 51, 661,
    2009), from the smallest size on at which it fits."""
    for smallest in np.unique(sizes).tolist():
        tail = sizes[sizes >= smallest]
        if tail.size < FEWEST or tail.max() < NARROWEST * smallest:
            break
        law = PowerLaw(_exponent(tail, smallest), smallest, tail.size)
        steps = np.union1d(tail, tail + 1)
        observed = 1 - np.searchsorted(np.sort(tail), steps) / tail.size
        if np.abs(law.survival(steps) - observed).max() * math.sqrt(tail.size) < MISFIT:
            return law
    return None


def _exponent(tail: Ints, smallest: int) -> Estimate:
    """With the interval of the likelihood ratio."""
    logs = float(np.log(tail).sum())

    def cost(tau: float) -> float:
        return tau * logs + tail.size * math.log(special.zeta(tau, smallest))

    best = float(optimize.minimize_scalar(cost, bounds=_EXPONENTS, method="bounded").x)
    level = cost(best) + stats.chi2.ppf(CONFIDENCE, 1) / 2
    ends = (
        optimize.brentq(lambda tau: cost(tau) - level, best, end) if cost(end) > level else end
        for end in _EXPONENTS
    )
    return Estimate(best, *ends)


def summarise(study: Study, ensemble: Ensemble, runs: list[Ints]) -> Summary:
    sizes = complete(runs)
    experiment = ensemble.experiment
    means = np.array([run[:-1].mean() for run in runs if run.size > 1])
    if (law := power_law(sizes)) is None:
        study.note(
            f"An exponent is given only where {FEWEST} or more avalanches follow a power law over "
            f"a factor of {NARROWEST} in size."
        )
    return Summary(
        sizes.size,
        average(study, experiment, means) if means.size else None,
        int(sizes.max()) if sizes.size else None,
        average(study, experiment, np.array([run[-1] for run in runs] or [0], dtype=float)),
        *((law.exponent, law.from_size, law.fitted) if law else (None, None, None)),
    )


def report(study: Study) -> list[Table]:
    summaries = []
    frequencies = []
    for ensemble in series(study):
        sizes = complete(runs := by_seed(ensemble))
        summaries.append(row(study, ensemble, summarise(study, ensemble, runs)))
        frequencies += [
            row(study, ensemble, Frequency(int(size), int(count), count / sizes.size))
            for size, count in zip(*np.unique(sizes, return_counts=True), strict=True)
        ]
    return [
        Table(
            "results", "Avalanches, in broken bonds; each seed's last is counted apart", summaries
        ),
        Table("sizes", "How often each size occurs", frequencies, detail=True),
    ]
