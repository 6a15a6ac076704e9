"""What the `Bond Coeffs` and `Angle Coeffs` of a LAMMPS data file mean for netfrac's bonds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError, warn
from netfrac.formats.lammps.sections import DataFile
from netfrac.formats.law_table import LawTable
from netfrac.formats.tables.table import Table
from netfrac.model.laws import kremer_grest

_OTHER_STYLES = re.compile(
    r"(bpm|charmm|class2|cosine|cross|fene|fourier|gaussian|gromos|harmonic/|hybrid|lepton|mesocnt"
    r"|mm3|morse|none|nonlinear|oxdna|oxrna|quartic|rheo|sdk|special|spica|table|zero).*"
)
"""LAMMPS's other styles of bonds and angles. Any other word after the heading is a remark."""

_ACCELERATED = re.compile(r"/(omp|opt|gpu|intel|kk)(/device|/host)?$")

FENE_ROWS = 400
FENE_REACH = 0.99
"""Of R₀, where the force is infinite. The law's table ends here."""

FENE_SHORTEST = 0.8
"""Of σ. The repulsion there is 30 times that at σ, and the table goes on in a straight line."""


@dataclass(frozen=True, eq=False)
class Springs:
    """The bonds as their coefficients describe them."""

    own: Mapping[str, Floats] = field(default_factory=dict)
    meaning: str = "ignored"
    law: str | LawTable | None = None
    natural_length: Floats | None = None


def read_springs(data: DataFile, bonds: Table, types: Floats, has_force_law: bool) -> Springs:
    defaults = "Bonds get the default stiffness, 1/r₀, and rest at their length as given"
    if "Bond Coeffs" not in data.names:
        warn(
            f"{data.text.path} has no Bond Coeffs. {defaults}. If your input script sets "
            "bond_coeff, add those values to the file as a section 'Bond Coeffs # harmonic'."
        )
        return Springs(meaning="absent")
    table, style = _styled(data, "Bond")
    if style == "harmonic" and table.width == 3:
        return _harmonic(table, _rows_by_type(table, bonds, types, "Bond"))
    if style == "fene" and table.width == 5 and not has_force_law:
        return _fene(table, _rows_by_type(table, bonds, types, "Bond"))

    if style == "fene" and has_force_law:
        cause = "are of the style fene, which --force-law replaces"
    elif style == "harmonic":
        cause = "are not K and r0 of harmonic bonds (if they are fene, write 'Bond Coeffs # fene')"
    else:
        cause = f"are of the style {style}, and only harmonic and fene are read"
    warn(
        f"{data.text.path}: its Bond Coeffs {cause}, so they are ignored. {defaults}. Give their "
        "law with --force-law."
    )
    return Springs()


def read_hinges(data: DataFile, angles: Table, types: Floats) -> tuple[Floats, Floats]:
    """Each angle's K, and its θ₀ in radians."""
    if "Angle Coeffs" not in data.names:
        raise InputError(
            f"--hinges data: {data.text.path} has no Angle Coeffs. Add them, or use --hinges all "
            "with --bending-stiffness."
        )
    table, style = _styled(data, "Angle")
    if style != "harmonic" or table.width != 3:
        raise table.error(
            0,
            f"--hinges data takes K and θ₀ of harmonic angles, and these {table.width - 1} values "
            f"are of the style {style}. Use --hinges all with --bending-stiffness instead.",
        )
    stiffness, degrees = table.numbers([1, 2], "an angle type, K and θ₀").T
    table.require(stiffness >= 0, "a stiffness cannot be negative.")
    table.require((degrees >= 0) & (degrees <= 180), "θ₀ is from 0 to 180 degrees.")
    rows = _rows_by_type(table, angles, types, "Angle")
    return stiffness[rows], np.radians(degrees[rows])


def _styled(data: DataFile, kind: str) -> tuple[Table, str]:
    """The coefficients, as a type and its numbers, with their style. A hybrid has one a row."""
    name = f"{kind} Coeffs"
    table = data.with_numbered_types(data.section(name), kind, 0)
    styles = set()
    rows = []
    for row in table.rows:
        words = row.split()
        if len(words) > 1 and _style(words[1]):
            styles.add(_style(words.pop(1)))
        rows.append(" ".join(words))
    hint = data.hint(name)
    if not styles and not _style(hint) and re.fullmatch(r"[a-z][a-z0-9/]{2,}", hint):
        warn(f"{data.text.path}: '{hint}' after {name} is taken for a remark, not for a style.")
    style = " and ".join(sorted(styles)) or _style(hint) or "harmonic"
    return replace(table, rows=rows), style


def _style(word: str) -> str:
    """The style that a word names, if any."""
    style = _ACCELERATED.sub("", word.lower().rstrip(",:;"))
    return style if style == "harmonic" or _OTHER_STYLES.fullmatch(style) else ""


def _rows_by_type(coefficients: Table, users: Table, types: Floats, kind: str) -> Ints:
    """For each bond or angle, the last row that gives the coefficients of its type."""
    listed = coefficients.numbers([0], "a type")[:, 0]
    known, from_the_end = np.unique(listed[::-1], return_index=True)
    place = np.searchsorted(known, types).clip(max=known.size - 1)
    message = f"{kind} Coeffs has no row for the type of this {kind.lower()}."
    users.require(known[place] == types, message)
    return np.asarray(listed.size - 1 - from_the_end[place])


def _harmonic(table: Table, rows: Ints) -> Springs:
    """LAMMPS's energy is K (r − r₀)², without the ½."""
    half_stiffness, rest = table.numbers([1, 2], "a bond type, K and r0").T
    table.require(half_stiffness >= 0, "a stiffness cannot be negative.")
    table.require(np.maximum(half_stiffness, rest) < 1e100, "this is too large.")
    table.require(rest >= 0, "r0 cannot be negative.")
    stiffness = 2 * half_stiffness[rows]
    if not rest[rows].any():
        # Under this law the force is k ℓ, whichever length the strain is measured against.
        meaning = "Gaussian chains, k = 2K; strain is measured from the length as given"
        return Springs({"stiffness": stiffness}, meaning, law="gaussian")
    table.require(
        rest[rows] > 0,
        "r0 = 0 is a Gaussian chain, but other types are springs, and all bonds follow one force "
        "law. Give every type an r0 of 0, or none.",
        rows,
    )
    own = {"stiffness": stiffness, "rest_length": rest[rows]}
    return Springs(own, "harmonic springs, k = 2K", natural_length=rest[rows])


def _fene(table: Table, rows: Ints) -> Springs:
    """Kremer and Grest's bond. It rests where its two terms balance, and k is its slope there."""
    from scipy.optimize import brentq

    coefficients = table.numbers([1, 2, 3, 4], "a bond type, K, R0, ε and σ")
    spring, longest, epsilon, sigma = coefficients.T
    sound = np.asarray(((coefficients > 1e-50) & (coefficients < 1e50)).all(axis=1))
    table.require(
        sound[rows] & (sigma < 0.9 * longest)[rows],
        "a fene bond needs K, R0, ε and σ above 0, and σ well below R0, to have a rest length. "
        "For another law, give --force-law.",
        rows,
    )
    # In units of R₀ and K R₀, two numbers give the law's shape.
    shapes = np.stack([epsilon / (spring * longest**2), sigma / longest], axis=1)[rows]
    table.require(
        np.isclose(shapes, shapes[0], rtol=1e-6, atol=0).all(axis=1),
        "this type's law has another shape than the first bond's, and all bonds follow one force "
        "law. Give one with --force-law.",
        rows,
    )
    repulsion, diameter = shapes[0]

    def force(length: Floats) -> Floats:
        return kremer_grest(length, repulsion, diameter)

    rest = float(brentq(force, 1e-12 * diameter, 1 - 1e-15, xtol=1e-15))
    nearby = rest * (1 + np.array([-1e-5, 1e-5]))
    slope = float(_rounded(np.diff(force(nearby)) / np.diff(nearby), 7)[0])
    last = FENE_REACH / rest - 1
    step = (FENE_REACH - FENE_SHORTEST * min(diameter, rest)) / rest / FENE_ROWS
    strain = step * (np.arange(FENE_ROWS) + np.floor(last / step) - FENE_ROWS + 1)
    curve = np.where(strain == 0, 0, force(rest * (1 + strain)) / (slope * rest))

    def too_short(message: str) -> InputError:
        return table.error(
            int(rows[0]),
            f"a fene bond reaches R0, where its force is infinite, at a strain of "
            f"{1 / rest - 1:.3g}. Let it break before, with an --eps-max below {strain[-1]:.3f}.",
        )

    arrays = {"strain": _rounded(strain), "force": _rounded(curve)}
    law = LawTable(arrays, f"{table.origin} (fene)", too_short)
    rest_length = float(_rounded(np.array([rest]))[0]) * longest[rows]
    own = {"stiffness": slope * spring[rows], "rest_length": rest_length}
    return Springs(own, "Kremer–Grest bonds", law, rest_length)


def _rounded(values: Floats, digits: int = 9) -> Floats:
    """Without the last digits, which differ between machines and would change a content's name."""
    return np.array([float(f"{value:.{digits}g}") for value in values])
