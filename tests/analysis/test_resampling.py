import numpy as np

from netfrac.analysis.estimators import resampling


def test_resamples_drawn_together_are_those_drawn_one_by_one():
    size = 4001
    rng = np.random.default_rng(0)
    one_by_one = [np.bincount(rng.integers(0, size, size), minlength=size) for _ in range(10)]
    together = resampling._resample(np.random.default_rng(0), size, 10)
    assert np.array_equal(together, one_by_one)
