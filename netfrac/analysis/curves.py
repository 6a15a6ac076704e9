"""Stored rows as arrays with one entry per seed, which is what the estimators take."""

import numpy as np

from netfrac.model.lattice import Floats
from netfrac.store.ensemble import Ensemble


def r_curves(propagation: Ensemble) -> Floats:
    """g(a) for a = 0, 1, … up to the target: the g of the first break after which advance ≥ a."""
    return _by_advance(propagation, propagation.g)


def peak_curves(propagation: Ensemble) -> Floats:
    """Like `r_curves`, with the highest g so far. They differ once breaks have spoilt G."""
    starts = np.flatnonzero(propagation.records.columns["order"] == 0)
    peaks = [np.maximum.accumulate(run) for run in np.split(propagation.g, starts[1:])]
    return _by_advance(propagation, np.concatenate(peaks))


def _by_advance(propagation: Ensemble, g: Floats) -> Floats:
    columns = propagation.records.columns
    advances = np.arange(propagation.experiment.target + 1)
    starts = np.flatnonzero(columns["order"] == 0)
    runs = np.split(columns["advance"], starts[1:])
    first: Floats = g[starts[:, None] + np.array([np.searchsorted(run, advances) for run in runs])]
    return first


def failure_g(propagation: Ensemble) -> Floats:
    """g at the final advance: that of each seed's last break."""
    return np.compress(np.roll(propagation.records.columns["order"] == 0, -1), propagation.g)


def landscapes(scan: Ensemble) -> Floats:
    """γloc(n), of shape (seeds, positions)."""
    return scan.g.reshape(scan.size, -1)
