"""What a testing machine reads between supports: force against travel, and no stress."""

from dataclasses import dataclass

import numpy as np

from netfrac.analysis.estimators.estimate import Estimate
from netfrac.analysis.pulls.load_curve import LoadCurve
from netfrac.analysis.sweep import average_of_all
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import network_of
from netfrac.store.study import Study


@dataclass(frozen=True)
class Readings:
    """Means over seeds. Travel is the widest relative move of the supports, (λ − 1) H."""

    force_per_travel: Estimate | None
    peak_force: Estimate | None
    travel_at_peak: Estimate | None


def height_of(study: Study, ensemble: Ensemble, seed: int) -> float:
    """H, which turns a seed's strain into travel."""
    return network_of(study, ensemble, seed).loading.height


def readings(study: Study, ensemble: Ensemble) -> Readings:
    samples = []
    for rows in ensemble.records.by_seed():
        # Over a cross-section of 1, stress is force.
        found = LoadCurve.of(ensemble.experiment, rows, cross_section=1.0).properties()
        height = height_of(study, ensemble, int(rows["seed"][0]))
        travel = (found.peak_stretch - 1) * height
        samples.append((found.modulus / height, found.peak_stress, travel))
    means = [average_of_all(study, ensemble.experiment, values) for values in np.transpose(samples)]
    return Readings(*means)
