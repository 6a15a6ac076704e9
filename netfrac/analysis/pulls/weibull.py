"""The Weibull law of strength, P = 1 − exp(−(σ/σ₀)^m)."""

import math
from dataclasses import dataclass

import numpy as np

from netfrac.analysis.cracks.gumbel import fit_gumbel
from netfrac.analysis.estimators.estimate import Estimate
from netfrac.arrays import Floats


@dataclass(frozen=True)
class WeibullFit:
    modulus: Estimate
    scale: Estimate
    anderson_darling: float
    p_value: float


def fit_weibull(strengths: Floats) -> WeibullFit:
    """−ln σ follows a Gumbel law with the mode −ln σ₀ and the scale 1/m. So that law's fit serves,
    with its exact intervals and its test."""
    law = fit_gumbel(-np.log(strengths))
    return WeibullFit(
        modulus=Estimate(1 / law.scale.value, 1 / law.scale.high, 1 / law.scale.low),
        scale=Estimate(
            math.exp(-law.mode.value), math.exp(-law.mode.high), math.exp(-law.mode.low)
        ),
        anderson_darling=law.anderson_darling,
        p_value=law.p_value,
    )
