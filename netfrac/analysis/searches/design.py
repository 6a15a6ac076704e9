"""What a design gains over its original, as the ordinary stages have measured both."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from netfrac.analysis.estimators import estimate
from netfrac.analysis.estimators.estimate import MIN_SEEDS, Estimate
from netfrac.analysis.pulls.load_curve import LoadCurve
from netfrac.analysis.report import Row, Table
from netfrac.arrays import Floats
from netfrac.config.search import OBJECTIVES
from netfrac.config.settings import LARGEST_CONFIRMATION
from netfrac.ensemble.planning.confirmation import BEST, Found, final_score
from netfrac.errors import InputError, MissingDataError
from netfrac.store.choice import Choice
from netfrac.store.contents import fetch
from netfrac.store.ensemble import Ensemble
from netfrac.store.hints import command_for
from netfrac.store.history import only
from netfrac.store.study import Study

FITS_THE_BOX = 0.1
"""A design that loses this share of its gain at a larger size owes some of it to the specimen."""

SAME_GAIN = 0.05
"""If a search and its confirmation differ by more than this share, they saw different peaks."""


@dataclass(frozen=True)
class Summary:
    objective: str
    changed_bonds: int
    of: int
    mass: float
    stiffness: float
    trials: int | None


@dataclass(frozen=True)
class Gain:
    """Means over the seeds, on the plane where the design is weakest. None if a test failed."""

    original: float | None
    best: float | None
    gain: Estimate | None
    g: float | None


@dataclass(frozen=True, eq=False)
class Confirmed:
    """The stored tests of a design and of its original, at one size."""

    scale: int
    objective: str
    original: Ensemble
    best: Ensemble

    @property
    def specimen(self) -> str | None:
        sizes = self.best.experiment.values(("nx", "ny", "nz"), set_only=True)
        return " × ".join(map(str, sizes.values())) or None

    def twin_of(self, seed: int) -> int:
        """The seed of the original that has the same disorder as this one of the best."""
        return seed if self.original.experiment.is_random else 0

    def seeds_by_plane(self) -> list[list[int]]:
        """Those that both have finished."""
        planes = self.best.experiment.designs
        of_original = self.original.records.seeds
        seeds = [s for s in self.best.records.seeds.tolist() if self.twin_of(s) in of_original]
        return [[s for s in seeds if s % planes == plane] for plane in range(planes)]

    def weakest(self) -> list[int]:
        """The seeds of the plane with the least mean; none if a plane has no result."""
        by_plane = self.seeds_by_plane()
        if not all(by_plane):
            return []
        return min(by_plane, key=lambda seeds: self._values(self.best, seeds).mean())

    def gain(self) -> Gain:
        seeds = self.weakest()
        if not seeds:
            return Gain(None, None, None, None)
        best = self._values(self.best, seeds)
        original = self._values(self.original, [self.twin_of(seed) for seed in seeds])
        ratio = float(best.mean() / original.mean())
        gain = Estimate.exact(ratio)
        if len(seeds) >= MIN_SEEDS:
            # The two share their disorder, so only the scatter about the ratio is uncertain.
            gain = estimate.mean(ratio + (best - ratio * original) / original.mean())
        elif self.best.records.failures or self.original.records.failures:
            gain = Estimate(ratio, 0.0, np.inf)
        columns = self.original.records.columns
        has_g = "gamma_perfect" in columns and self.original.experiment.has_perfect_lattice
        g = float(best.mean() / columns["gamma_perfect"][0] - 1) if has_g else None
        return Gain(float(original.mean()), float(best.mean()), gain, g)

    def _values(self, ensemble: Ensemble, seeds: list[int]) -> Floats:
        return np.array([self._value(ensemble, seed) for seed in seeds])

    def _value(self, ensemble: Ensemble, seed: int) -> float:
        rows = ensemble.records.rows_of(seed)
        if not ensemble.experiment.row.has_curve:
            return float(rows["G"].max())
        if OBJECTIVES[self.objective].at_first_break:
            return float(rows["force"].max())
        curve = LoadCurve.of(ensemble.experiment, rows)
        return curve.work_until(curve.stretch.size - 1)


def found_by(study: Study, search: Ensemble) -> Found:
    return Found(search, fetch([study.store.path], search.experiment.contents))


def confirmed(study: Study, found: Found) -> list[Confirmed]:
    """At each size that the store has. It is an error if that lacks the design's own."""
    sizes = list(_stored_sizes(study, found))
    if not sizes:
        search = found.search
        raise MissingDataError(
            "The best design has not been confirmed yet. Finish the search with: "
            f"{command_for(study.store.path, search.experiment, search.requested)}"
        )
    return sizes


def _stored_sizes(study: Study, found: Found) -> Iterator[Confirmed]:
    objective = found.search.experiment.objective or ""
    with contextlib.suppress(InputError):  # There can be no larger one.
        for scale in found.sizes(LARGEST_CONFIRMATION):
            if scale > 1 and set(found.problem.larger_tests(scale)).isdisjoint(study.experiments):
                return
            comparison = found.comparison(scale)
            pair = comparison.original.experiment, comparison.best.experiment
            if not set(pair) <= set(study.experiments):
                return
            original, best = map(study.load, pair)
            yield Confirmed(scale, objective, original, best)


def report(study: Study) -> list[Table]:
    return tables_of(study, study.series("design"))


def tables_of(study: Study, searches: list[Ensemble]) -> list[Table]:
    summaries = []
    gains = []
    for search in searches:
        found = found_by(study, search)
        experiment = search.experiment
        about = {"nu": experiment.nu, **study.group(search)}
        summary = Summary(
            objective=experiment.objective or "",
            changed_bonds=int(np.count_nonzero(found.design != found.problem.original)),
            of=found.design.size,
            mass=float(found.rows["mass"][0]),
            stiffness=float(found.rows["stiffness"][0]),
            trials=experiment.trials,
        )
        summaries.append(Row(about | {"ensemble": experiment.name}, summary))

        rows = []
        sizes = confirmed(study, found)
        for one in sizes:
            fresh_seeds = len(one.weakest()) if found.has_fresh_seeds else None
            scale = one.scale if len(sizes) > 1 else None
            where = {"size_multiple": scale, "specimen": one.specimen, "fresh_seeds": fresh_seeds}
            rows.append(Row(about | where, one.gain()))
        _note_doubts(study, found, [row.result for row in rows])
        gains += rows

    quantities = " and ".join(
        dict.fromkeys(OBJECTIVES[r.result.objective].quantity for r in summaries)
    )
    planes = ", on its weakest plane" if any(_has_planes(s) for s in searches) else ""
    return [
        Table(
            "design", "The best design; mass and stiffness over those of the original", summaries
        ),
        Table("results", f"Its {quantities}{planes}", gains),
    ]


def _has_planes(search: Ensemble) -> bool:
    return bool(search.experiment.cell and search.experiment.crack_length)


def _note_doubts(study: Study, found: Found, gains: list[Gain]) -> None:
    first, *larger = (one.gain for one in gains)
    if first and any(one and one.high < (1 - FITS_THE_BOX) * first.low for one in larger):
        study.note(
            "The gain is smaller in a larger specimen, so the design owes some of it to this "
            "one. Trust the largest, or search in a larger specimen.",
            doubt=True,
        )
    if first and any(one and one.low > first.high / (1 - FITS_THE_BOX) ** 2 for one in larger):
        study.note(
            "The gain grows with the specimen, so it is not yet that of a material. Compare larger "
            "ones with --confirm-up-to 8.",
            doubt=True,
        )
    score = final_score(found.rows)
    is_comparable = found.search.experiment.objective == "strength" and not found.has_fresh_seeds
    if first and is_comparable and abs(first.value / score - 1) > SAME_GAIN:
        study.note(
            f"The search saw a gain of {score:.3g}, since it ends each pull once half of the force "
            "is lost. The table has whole pulls, which reach a higher peak later. Say where the "
            "test ends, with --max-stretch or --stop-below.",
            doubt=True,
        )
    if np.array_equal(found.design, found.problem.original):
        study.note("The search found nothing better than the original. Raise --trials.", doubt=True)


def narrowed_to_design(study: Study, name: str | None) -> Study:
    """The same store, with the one ensemble chosen that tests a search's best design at its size.

    The flags then choose among the searches. Any other design is looked for among all ensembles.
    """
    names_a_test = any(e.name in study.choice.names and not e.objective for e in study.experiments)
    if name is None or names_a_test:
        return study
    if name.partition(",")[0] == BEST and study.candidates("design"):
        search = only(study, study.series("design"))
        first, *_ = confirmed(study, found_by(study, search))
        names = [first.best.experiment.name]
        return study.choosing(Choice(names=names, method=study.choice.method))
    chosen = [e for e in study.experiments if e.designs and e.row.solves]
    having = [
        experiment.name
        for experiment in chosen
        if name in {design.name for design in study.load(experiment).records.designs.values()}
    ]
    return study.choosing(replace(study.choice, names=having))
