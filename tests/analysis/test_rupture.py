"""Strength and avalanches, on data whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from netfrac.analysis import avalanches, strength


def test_what_a_curve_gives():
    stretch = np.array([1, 1.1, 1.2, 1.2, 1.2, 1.4, 1.4, 1.4])
    stress = np.array([0, 3, 4, 4, 1, 2, 2, 0])
    rows = {"order": np.array([-1, -1, -1, 0, -1, -1, 1, -1]), "stretch": stretch, "stress": stress}
    assert strength.of_seed(rows, None) == pytest.approx((30, 4, 1.2, 1.4, 0.15 + 0.35 + 0.3))
    stopped = {name: values[:6] for name, values in rows.items()}
    assert strength.of_seed(stopped, 1.4) == pytest.approx(
        (30, 4, 1.2, np.nan, np.nan), nan_ok=True
    )


def test_the_weibull_fit_is_scipys():
    sample = 1e-9 * np.random.default_rng(0).weibull(12, 30)
    modulus, _, scale = stats.weibull_min.fit(sample * 1e9, floc=0)
    found = [estimate.value for estimate in strength.weibull(sample)]
    assert found == pytest.approx([modulus, scale * 1e-9], rel=1e-4, abs=0)


def test_an_exponent_is_given_for_a_power_law_alone():
    rng = np.random.default_rng(0)
    law = avalanches.power_law(np.r_[np.full(5000, 2), rng.zipf(1.8, 5000)])
    assert law.from_size == 3
    assert law.exponent.low < 1.8 < law.exponent.high
    assert avalanches.power_law(rng.geometric(0.2, 5000)) is None
    assert avalanches.power_law(rng.zipf(1.8, 40)) is None
