"""The stage `superpose`: stores the distribution of γloc that a window predicts for each ν."""

import itertools
from collections.abc import Sequence

import numpy as np

from netfrac.analysis.cracks.pairs import superpose_with_pairs
from netfrac.analysis.cracks.superposition import superpose
from netfrac.analysis.cracks.window import interactions, perturbations
from netfrac.config.parameters import Experiment
from netfrac.ensemble.planning.plan import resolve
from netfrac.ensemble.run import ensure_stored
from netfrac.errors import InputError
from netfrac.model.strip.geometry import lattice_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Provenance, Records, Share
from netfrac.store.store import Store
from netfrac.store.study import Study
from netfrac.version import __version__


def prediction_records(study: Study, window: Ensemble, nu: float) -> Records:
    """The prediction as a store keeps it: the rows of a single seed, 0."""
    bonds = lattice_of(window.experiment.nx, window.experiment.ny).bond_count
    singles = perturbations(study, window)
    if window.experiment.pairs and nu:
        gamma, probability = superpose_with_pairs(singles, *interactions(window), bonds, nu)
    else:
        gamma, probability = superpose(singles, bonds, nu)
    columns = {"seed": np.zeros(gamma.size, np.int64), "gamma": gamma, "probability": probability}
    return Records(columns, [Share(Provenance(__version__), np.array([0]), 0.0)])


def store_predictions(
    study: Study, fractions: Sequence[float], target: Store, dry_run: bool = False
) -> dict[Experiment, bool]:
    """Superpose each chosen window at each ν. Says of each prediction whether it is new."""
    if not fractions:
        raise InputError("Say which fractions to predict, as in --nu 0.05,0.1.")
    new = {}
    stored = target.experiments()
    for window, nu in itertools.product(study.series("single-bond-window"), fractions):
        experiment = resolve(window.experiment.but(stage="superpose", nu=nu), stored)
        records = prediction_records(study, window, nu)
        if dry_run:
            new[experiment] = not target.survey(experiment).size
        else:
            new[experiment] = ensure_stored(target, experiment, records)
    return new
