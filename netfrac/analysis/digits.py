"""Numbers as text, with the digits that they need."""

import math

from netfrac.analysis.estimators.estimate import Estimate

MOST_DIGITS = 12


def number_text(value: float) -> str:
    return f"{value:.4g}" if math.isfinite(value) else "-"


def stretch_text(stretch: float) -> str:
    """With three digits of the strain at least, so that 1.000012 is not 1.000."""
    return f"{stretch:.{_decimals_for(stretch - 1)}f}"


def _decimals_for(size: float) -> int:
    if not size:
        return 3
    return min(max(3, 2 - math.floor(math.log10(abs(size)))), MOST_DIGITS)


def estimate_text(estimate: Estimate, origin: float = 0) -> str:
    """`value [low, high]`. What counts in a stretch is its distance from an `origin` of 1."""
    numbers = estimate.value, estimate.low, estimate.high
    if math.isnan(estimate.value):
        return "-"
    if math.isclose(estimate.low, estimate.high, rel_tol=10**-MOST_DIGITS):
        return stretch_text(estimate.value) if origin else number_text(estimate.value)

    if math.isnan(estimate.low) and math.isnan(estimate.high):
        return f"{estimate_text(Estimate.exact(estimate.value), origin)} [?, ?]"

    size = max((abs(number - origin) for number in numbers if math.isfinite(number)), default=0)
    digits, form = _usual_form(size, estimate.high - estimate.low)
    if origin:
        digits = _decimals_for(size)
        form = "f"

    def text(number: float) -> str:
        return "?" if math.isnan(number) else f"{number:.{digits}{form}}".replace("inf", "∞")

    is_range = estimate.low < estimate.high
    while is_range and text(estimate.low) == text(estimate.high) and digits < MOST_DIGITS:
        digits += 1
    return "{} [{}, {}]".format(*map(text, numbers))


def _usual_form(size: float, width: float) -> tuple[int, str]:
    """The precision and the type of a format, for an interval of this width."""
    if not 0.001 <= size < 1e5:
        return 3, "g"
    if size < 0.01 or width < 0.01:
        return 4, "f"
    return (3, "f") if size < 100 else (0, "f")
