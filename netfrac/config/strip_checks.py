"""What the paper's strip must be like for its G to mean something."""

import math

from netfrac.config.constants import MAX_NODES, MEASURING_REGION_START
from netfrac.config.declaration import as_flags
from netfrac.config.protocol import ExperimentFields
from netfrac.config.specimen import SpecimenFields
from netfrac.errors import InputError

LARGEST_CONVERGED_NU = 0.2


def check_size(strip: SpecimenFields) -> None:
    whole_crack = strip.crack_length >= 1 and strip.crack_length % 1 == 0
    if strip.nx < 8 or strip.ny < 4 or not whole_crack:
        raise InputError(
            f"{as_flags(strip.values(['nx', 'ny', 'crack_length']))}: the strip needs at least "
            "8 nodes per row, at least 4 rows, and a whole pre-crack of at least 1."
        )
    if strip.ny % 2:
        raise InputError(
            f"--ny {strip.ny} is odd, but the crack plane lies between the two middle rows. "
            f"Use an even number, such as {strip.ny + 1}."
        )
    if strip.nx * strip.ny > MAX_NODES:
        raise InputError(
            f"--nx {strip.nx} --ny {strip.ny} makes {strip.nx * strip.ny:,} nodes, above the "
            f"limit of {MAX_NODES:,}. Use a smaller lattice."
        )
    check_tip(strip, f"--crack-length {strip.crack_length}", strip.crack_length)


def check_protocol(strip: ExperimentFields) -> None:
    if strip.advance is not None:
        check_tip(strip, f"--advance {strip.advance}", strip.final_tip, shorter="advance")
    if strip.half_width is not None and strip.half_width > window_room(strip):
        raise InputError(
            f"--half-width {strip.half_width} reaches outside the lattice. "
            f"Use {window_room(strip)} or less, or a larger lattice."
        )


def window_room(strip: SpecimenFields) -> int:
    """The largest half-width of a window that fits."""
    ahead = strip.nx - strip.crack_length - 2
    return int(min(strip.crack_length, ahead, strip.ny // 2 - 1))


def check_tip(strip: SpecimenFields, cause: str, tip: float, shorter: str = "crack") -> None:
    """Refuse a tip at x = `tip` if G would be measured around it."""
    start = MEASURING_REGION_START * strip.nx
    if tip >= start:
        # The length that is advised must leave room for the crack's advance too.
        farthest = max(tip, strip.final_tip) if isinstance(strip, ExperimentFields) else tip
        enough = math.ceil((farthest + _half_height(strip)) / MEASURING_REGION_START)
        raise InputError(
            f"{cause} puts the tip at x = {tip:g}, inside the region where G is measured "
            f"(x ≥ {start:g}). Use --nx {enough} or more, or a shorter {shorter}."
        )


def tip_doubts(strip: SpecimenFields, tip: float) -> list[str]:
    """The warning that a tip at x = `tip` earns, if any."""
    gap = MEASURING_REGION_START * strip.nx - tip
    if gap >= _half_height(strip):
        return []
    return [
        f"The tip comes within {gap:g} of the region where G is measured, less than half "
        f"the strip's height ({_half_height(strip):.3g}), which biases G. Use a larger --nx."
    ]


def dilution_doubts(strip: SpecimenFields) -> list[str]:
    if strip.nu <= LARGEST_CONVERGED_NU or strip.defect_stiffness > 0:
        return []
    return [
        f"ν = {strip.nu:g} is above {LARGEST_CONVERGED_NU}, where the paper found no "
        "convergence with system size."
    ]


def _half_height(strip: SpecimenFields) -> float:
    return (strip.ny - 1) * math.sqrt(3) / 4
