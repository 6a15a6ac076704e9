"""Stored rows as arrays with one entry per seed, which is what the estimators take."""

import numpy as np

from netfrac.arrays import Floats
from netfrac.store.ensemble import Ensemble


def r_curves(propagation: Ensemble) -> Floats:
    """g(a) for a = 0, 1, … up to the target: the highest g of any onset, up to the first break
    after which advance ≥ a."""
    columns = propagation.records.columns
    advances = np.arange(propagation.experiment.target + 1)
    starts = np.flatnonzero(columns["order"] == 0)
    runs = np.split(columns["advance"], starts[1:])
    first = starts[:, None] + np.array([np.searchsorted(run, advances) for run in runs])
    return np.asarray(highest_g(propagation)[first])


def highest_g(propagation: Ensemble) -> Floats:
    """For each break, the highest g of its seed so far."""
    records = propagation.records
    return np.asarray(records.highest_energy / records.columns["gamma_perfect"] - 1)


def at_failure(propagation: Ensemble, values: Floats) -> Floats:
    """Of a value for each break, that of each seed's last."""
    return np.compress(np.roll(propagation.records.columns["order"] == 0, -1), values)


def failure_g(propagation: Ensemble) -> Floats:
    """g at the final advance."""
    return at_failure(propagation, highest_g(propagation))


def at_initiation(ensemble: Ensemble, values: Floats) -> Floats:
    """Of a value for each break, that of each seed's first."""
    return np.take(values, np.unique(ensemble.records.columns["seed"], return_index=True)[1])


def initiation_g(ensemble: Ensemble) -> Floats:
    """g of each seed's first break."""
    return at_initiation(ensemble, ensemble.g)


def landscapes(scan: Ensemble) -> Floats:
    """γloc(n), of shape (seeds, positions)."""
    return scan.g.reshape(scan.size, -1)
