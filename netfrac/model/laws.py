"""Force laws. With s = ℓ/r₀, a bond pulls with k r₀ f(s), and its energy is the integral of that.

A law is a pure function f of an array s, whose further arguments are declared parameters. Engines
never call it: they get it as a `Law`, a fine piecewise cubic that costs the same for any f.
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.parameters import Specimen
from netfrac.errors import InputError
from netfrac.model.graph import Arrays

DENSITY = 512
"""Pieces per unit of s. They follow a chain's force to 1e-9, or 1e-6 on a backbone of 10,000."""

PIECES_PER_ROW = 8
MOST_PIECES = 2**18
"""A table with close rows gets finer pieces."""

REACH = 12
"""The cubics end at this s, which is past any `--eps-max`. Then the force goes straight on."""

PIECES_PER_KNEE = 40
"""A chain's force turns from entropy to its backbone within 1/√K of its contour length."""

HALVINGS = 50


def cable(s: Floats) -> Floats:
    return np.maximum(s - 1, 0)


def gaussian(s: Floats) -> Floats:
    return s


def fjc(s: Floats, locking_stretch: float, backbone_stiffness: float) -> Floats:
    """The extensible freely jointed chain: the root f of s = Λ (coth f − 1/f)(1 + f/K)."""
    # The right side rises with f, and exceeds s at the upper bound. Halving needs no good guess.
    low = np.zeros_like(s)
    high = (2 + backbone_stiffness) * 4 * s / locking_stretch
    for _ in range(100):
        f = (low + high) / 2
        short = locking_stretch * _langevin(f) * (1 + f / backbone_stiffness) < s
        low = np.where(short, f, low)
        high = np.where(short, high, f)
    return f


def _langevin(f: Floats) -> Floats:
    """coth f − 1/f, by its series where the two terms would cancel."""
    large = np.maximum(f, 0.05)
    series = f / 3 - f**3 / 45 + 2 * f**5 / 945 - f**7 / 4725
    return np.where(f < 0.05, series, 1 / np.tanh(large) - 1 / large)


def kremer_grest(length: Floats, repulsion: float, diameter: float) -> Floats:
    """The force of LAMMPS's fene bond: a spring that locks at R₀, less the repulsion of two beads.

    Lengths are in R₀, and forces in K R₀. So `repulsion` is ε/(K R₀²), and `diameter` is σ/R₀.
    """
    sixth = (diameter / length) ** 6
    push = 24 * repulsion * (2 * sixth**2 - sixth) / length
    return np.asarray(length / (1 - length**2) - np.maximum(push, 0))


def tabulated(s: Floats, strain: Floats, force: Floats) -> Floats:
    """A monotone cubic through the rows, and straight lines beyond both ends."""
    from scipy.interpolate import PchipInterpolator

    slopes = np.diff(force) / np.diff(strain)
    inside = np.clip(s - 1, strain[0], strain[-1])
    excess = s - 1 - inside
    slope = np.where(excess < 0, slopes[0], slopes[-1])
    return np.asarray(PchipInterpolator(strain, force)(inside) + slope * excess)


LAWS: dict[str, tuple[Callable[..., Floats], float]] = {
    "cable": (cable, 1.0),
    "gaussian": (gaussian, 0.0),
    "fjc": (fjc, 0.0),
}
"""Each with the s at which its energy is 0. The linear law, s − 1, needs no table."""


@dataclass(frozen=True, eq=False)
class Law:
    pieces: Floats
    """(n, 5): the energy at the start of each piece, then the force's coefficients of 1, t, t², t³,
    with t from 0 to 1 along it. The linear law has none."""
    density: float = DENSITY
    last_strain: float = math.inf
    """Where a table ends."""

    @classmethod
    def of(
        cls,
        force: Callable[[Floats], Floats],
        slack_at: float,
        density: int = DENSITY,
        reach: float = REACH,
    ) -> "Law":
        t = np.linspace(0, 1, 4)
        starts = np.arange(math.ceil(reach * density) + 1)
        values = force((starts[:, None] + t) / density)
        cubics = np.linalg.solve(np.vander(t, increasing=True), values.T).T
        # The last piece is straight, since it goes on for ever.
        last = values[-1]
        cubics[-1] = [last[0], last[-1] - last[0], 0, 0]
        integrals = cubics[:-1] @ (1 / np.arange(1, 5))
        energy = np.concatenate([[0], np.cumsum(integrals)]) / density
        energy -= energy[round(slack_at * density)]
        return cls(np.column_stack([energy, cubics]), density)

    @property
    def is_linear(self) -> bool:
        return not self.pieces.size

    @cached_property
    def is_prestressed(self) -> bool:
        """Whether a bond pulls or pushes at its rest length."""
        at_rest, doubled = np.abs(self.force(np.array([1.0, 2.0])))
        return bool(at_rest > 1e-9 * doubled)

    def shortfall(self, failure_strains: Floats) -> str | None:
        """Why bonds with these failure strains cannot follow this law, if so."""
        largest = float(failure_strains.max(initial=0))
        if largest <= self.last_strain * (1 + 1e-9):
            return None
        return (
            f"the force law's table ends at a strain of {self.last_strain:g}, below the largest "
            f"failure strain, {largest:.4g}. Extend the table, or lower --eps-max."
        )

    def force(self, s: Floats) -> Floats:
        if self.is_linear:
            return s - 1
        (_, a, b, c, d), t = self._locate(s)
        return np.asarray(a + t * (b + t * (c + t * d)))

    def strain_at(self, force: Floats) -> Floats:
        """The least s − 1 at which it pulls with each force; infinite if it never does."""
        if self.is_linear:
            return force
        wanted, places = np.unique(force, return_inverse=True)
        last = len(self.pieces) - 1
        piece = (np.searchsorted(self.pieces[:, 1], wanted) - 1).clip(0, last)
        _, a, b, c, d = self.pieces[piece].T
        t = np.zeros(wanted.size)
        for halving in range(1, HALVINGS + 1):
            trial = t + 0.5**halving
            t = np.where(a + trial * (b + trial * (c + trial * d)) < wanted, trial, t)
        beyond = np.divide(wanted - a, b, out=np.full(wanted.size, np.inf), where=b > 0)
        return np.asarray((piece + np.where(piece == last, beyond, t)) / self.density - 1)[places]

    def energy(self, s: Floats) -> Floats:
        """In units of k r₀²."""
        if self.is_linear:
            return (s - 1) ** 2 / 2
        (start, a, b, c, d), t = self._locate(s)
        return np.asarray(start + t * (a + t * (b / 2 + t * (c / 3 + t * d / 4))) / self.density)

    def _locate(self, s: Floats) -> tuple[Floats, Floats]:
        piece = np.clip(s * self.density, 0, len(self.pieces) - 1).astype(np.int64)
        return np.moveaxis(self.pieces[piece], -1, 0), s * self.density - piece


LINEAR = Law(np.empty((0, 5)))


def law_of(specimen: Specimen, table: Arrays | None = None) -> Law:
    if table is not None:
        return _of_table(tuple(table["strain"].tolist()), tuple(table["force"].tolist()))
    if specimen.force_law == "linear":
        return LINEAR
    names = list(inspect.signature(LAWS[specimen.force_law][0]).parameters)[1:]
    if "locking_stretch" in names and specimen.locking_stretch is None:
        raise InputError("The force law fjc needs --locking-stretch, or a column contour_length.")
    return named_law(specimen.force_law, *specimen.values(names).items())


@lru_cache(maxsize=8)
def chain_law(locking_stretch: float, backbone_stiffness: float) -> Law:
    """The law fjc, with pieces that suit its contour, however many rest lengths that is."""
    per_contour = max(PIECES_PER_KNEE * math.sqrt(backbone_stiffness), DENSITY)
    # Well past the knee, the backbone alone stretches, and the force goes straight on.
    reach = locking_stretch * min(1.5 + 100 / backbone_stiffness, REACH)
    force = partial(fjc, locking_stretch=locking_stretch, backbone_stiffness=backbone_stiffness)
    return Law.of(force, 0.0, math.ceil(per_contour / locking_stretch), reach)


@lru_cache(maxsize=8)
def named_law(name: str, *parameters: tuple[str, float]) -> Law:
    force, slack_at = LAWS[name]
    return Law.of(partial(force, **dict(parameters)), slack_at)


@lru_cache(maxsize=2)
def _of_table(strain: tuple[float, ...], force: tuple[float, ...]) -> Law:
    reach = float(np.clip(1 + strain[-1], 1, 8 * REACH))
    wanted = min(PIECES_PER_ROW / np.diff(strain).min(), MOST_PIECES / reach)
    density = max(DENSITY, 2 ** int(math.log2(max(wanted, 1))))
    curve = partial(tabulated, strain=np.array(strain), force=np.array(force))
    return replace(Law.of(curve, 1.0, density, reach), last_strain=strain[-1])
