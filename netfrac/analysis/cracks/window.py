"""The single-bond perturbations γ₁, and the random walk's step size s₁ that they give."""

import math
from dataclasses import dataclass, replace

import numpy as np

from netfrac.analysis.report import Row, Table
from netfrac.arrays import Floats, Ints
from netfrac.errors import MissingDataError
from netfrac.store.ensemble import Ensemble
from netfrac.store.hints import command_for
from netfrac.store.study import Study


@dataclass(frozen=True)
class WindowSummary:
    """A window has every bond once, so there is no sampling error."""

    bonds: int
    s1: float
    sum: float
    smallest: float
    largest: float
    skewness: float
    share_toughening: float
    toughening_share_of_variance: float


@dataclass(frozen=True)
class AtRadius:
    radius: float
    bonds: int
    s1: float
    share_of_full: float


@dataclass(frozen=True)
class PairSummary:
    pairs: int
    best_pair: float
    its_singles_added: float
    least_interaction: float
    largest_interaction: float


def step_size(gamma: Floats) -> float:
    """s₁ = √Nw × the standard deviation of γ₁."""
    return math.sqrt(gamma.size) * float(gamma.std())


def summarise(gamma: Floats) -> WindowSummary:
    with np.errstate(invalid="ignore"):
        skewness = ((gamma - gamma.mean()) ** 3).mean() / gamma.std() ** 3
        share = (gamma[gamma > 0] ** 2).sum() / (gamma**2).sum()
    return WindowSummary(
        bonds=gamma.size,
        s1=step_size(gamma),
        sum=float(gamma.sum()),
        smallest=float(gamma.min()),
        largest=float(gamma.max()),
        skewness=float(skewness),
        share_toughening=float((gamma > 0).mean()),
        toughening_share_of_variance=float(share),
    )


def singles(window: Ensemble) -> Ensemble:
    """The window without its pairs."""
    if not window.experiment.pairs:
        return window
    columns = window.records.columns
    return replace(window, records=window.records.only(columns["seed"][np.isnan(columns["dx2"])]))


def interactions(window: Ensemble) -> tuple[Ints, Floats]:
    """The single bonds that have pairs, and the matrix of δ = γ₂ − γ₁ − γ₁′ between them."""
    columns = window.records.columns
    is_pair = ~np.isnan(columns["dx2"])
    places = zip(columns["dx"][~is_pair], columns["dy"][~is_pair], strict=True)
    number = {place: bond for bond, place in enumerate(places)}
    first, second = (
        np.array(
            [number[place] for place in zip(columns[x][is_pair], columns[y][is_pair], strict=True)]
        )
        for x, y in (("dx", "dy"), ("dx2", "dy2"))
    )
    gamma = window.g
    matrix = np.zeros((len(number), len(number)))
    matrix[first, second] = gamma[is_pair] - gamma[first] - gamma[second]
    paired = np.union1d(first, second)
    return paired, (matrix + matrix.T)[np.ix_(paired, paired)]


def summarise_pairs(window: Ensemble) -> PairSummary:
    paired, matrix = interactions(window)
    gamma = window.g[paired]
    upper = np.triu_indices(paired.size, 1)
    sums = np.add.outer(gamma, gamma)[upper]
    deltas = matrix[upper]
    best = (sums + deltas).argmax()
    return PairSummary(
        pairs=deltas.size,
        best_pair=float(sums[best] + deltas[best]),
        its_singles_added=float(sums[best]),
        least_interaction=float(deltas.min()),
        largest_interaction=float(deltas.max()),
    )


def within(window: Ensemble, radius: float) -> AtRadius:
    """s₁ from the bonds of a whole window within `radius` of the bond at position 0."""
    gamma = singles(window).g
    columns = singles(window).records.columns
    inside = gamma[np.hypot(columns["dx"], columns["dy"]) <= radius + 1e-9]
    s1 = step_size(inside)
    return AtRadius(radius, inside.size, s1, s1 / (step_size(gamma) or math.nan))


def perturbations(study: Study, window: Ensemble) -> Floats:
    """γ₁ of every bond. Part of a window would give a wrong s₁, so that is an error."""
    if absent := len(window.missing) + len(window.records.failures):
        raise MissingDataError(
            f"The window lacks {absent} of its bonds. Finish it with: "
            f"{command_for(study.store.path, window.experiment, [])}"
        )
    return singles(window).g


def predicted_sigma(study: Study, ensemble: Ensemble) -> float | None:
    """σ(ν) = s₁√ν, if the store has a whole window for this material."""
    if ensemble.experiment.weibull is not None:
        return None  # random strengths add a spread that no window sees
    window = study.optional_companion(ensemble, "single-bond-window")
    if window is None:
        return None
    try:
        return step_size(perturbations(study, window)) * math.sqrt(ensemble.experiment.nu) or None
    except MissingDataError as error:
        study.note(str(error))
        return None


def report(study: Study) -> list[Table]:
    windows = study.series("single-bond-window")
    summaries = [Row(study.group(w), summarise(perturbations(study, w))) for w in windows]
    radii = [
        Row(study.group(w), within(w, radius))
        for w in windows
        for radius in range(1, (w.experiment.half_width or 0) + 1)
    ]
    pairs = [Row(study.group(w), summarise_pairs(w)) for w in windows if w.experiment.pairs]
    tables = [
        Table("results", "Single-bond perturbations γ₁", summaries),
        Table("radius", "s₁ from a circular window (radius in ℓr)", radii),
    ]
    return [*tables, Table("pairs", "Pairs of bonds, in γ", pairs)] if pairs else tables
