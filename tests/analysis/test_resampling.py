import numpy as np

from netfrac.analysis.estimators import resampling


def test_the_draws_are_numpys():
    """Odd counts leave half a word over, and a limit near 2³¹ rejects many words."""
    draws = resampling._Draws()
    rng = np.random.default_rng(0)
    for limit, count in [(3, 7), (40_000, 1), (2**31 - 2**28, 501), (250, 1000)]:
        assert draws.below(limit, count).tolist() == rng.integers(0, limit, count).tolist()


def test_resamples_drawn_together_are_those_drawn_one_by_one():
    size = 4001
    rng = np.random.default_rng(0)
    one_by_one = [np.bincount(rng.integers(0, size, size), minlength=size) for _ in range(10)]
    assert np.array_equal(resampling._resample(resampling._Draws(), size, 10), one_by_one)
