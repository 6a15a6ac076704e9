"""The parameters of a specimen. Each is declared here, once; all else about it is derived."""

import math
from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import Any

from netfrac.config.constants import LATTICES, LAW_PARAMETERS
from netfrac.config.declaration import Declaration, Group, declare
from netfrac.config.elements import ELEMENTS, ElementRow
from netfrac.config.families import GENERAL, STRIP, Family
from netfrac.config.kinds import Length, Listable, Parsed, Real, Whole, Word
from netfrac.config.lattices import LATTICE_ROWS, NO_LATTICE, LatticeRow
from netfrac.config.loads import LOADS, Load
from netfrac.config.stages import SEEDED, stages_where

NEGLIGIBLE_STIFFNESS = 0.01
"""A defect this soft hardly holds the faces of a crack together."""

DILUTED = stages_where(lambda row: row.seeded or row.derived_from)
_ANY_NETWORK = stages_where(lambda row: not row.strip_only)
_DRAWING_DEFECTS = stages_where(lambda row: row.seeded and not row.searches)


def named_axes(given: object) -> str | None:
    axes = str(given).lower().replace(",", "")
    if not set(axes) <= set("xyz"):
        raise ValueError("name the axes, as in x or xz")
    return "".join(sorted(set(axes))) or None


def _law(given: object) -> str:
    """A law's name; else a file's, which a stage replaces by the name of its content."""
    name = str(given).strip()
    return name.lower() if name.lower() in LAW_PARAMETERS else name


@dataclass(frozen=True, kw_only=True)
class SpecimenFields:
    """The values, and what follows from them. `Specimen` checks how they fit together."""

    nx: int = declare(
        0,
        Declaration(
            Whole(2, math.inf, "use at least 2 nodes"),
            Group.GEOMETRY,
            "Nodes along x",
            symbol="n_x",
            unset="32; 12 in 3D",
        ),
    )
    ny: int = declare(
        0,
        Declaration(
            Whole(2, math.inf, "use at least 2 rows"),
            Group.GEOMETRY,
            "Rows of nodes, an even number on the strip",
            symbol="n_y",
            unset="32; 12 in 3D",
        ),
    )
    crack_length: float = declare(
        0,
        Declaration(
            Length(0, 1e30, "use a length of 0 or more"),
            Group.GEOMETRY,
            "Length of the pre-crack",
            unit="bond lengths, or your file's unit",
            symbol="a_0",
        ),
    )
    nu: float = declare(
        0.0,
        Declaration(
            Real(0, 1 - 1e-12, "ν is a fraction of the bonds; use a value in [0, 1)"),
            Group.COMMON,
            "Fraction of defect bonds",
            DILUTED,
            symbol=r"\nu",
            unset="0, but the strip needs one",
        ),
    )
    eps_max: float = declare(
        1.0,
        Declaration(
            Real(1e-6, 10, "use a strain from 1e-6 to 10: the strength over Young's modulus"),
            Group.MATERIAL,
            "Failure strain",
            symbol=r"\varepsilon_\mathrm{max}",
        ),
    )
    defect_stiffness: float = declare(
        0.0,
        Declaration(
            Real(0, 100),
            Group.MATERIAL,
            "Stiffness of a defect, 0 if missing",
            unit="k",
            symbol="K",
        ),
    )
    defect_strength: float = declare(
        1.0,
        Declaration(
            Real(1e-3, 1e12),
            Group.MATERIAL,
            "Failure strain of a defect",
            unit="eps_max",
            symbol="S",
        ),
    )
    weibull: float | None = declare(
        None,
        Declaration(
            Real(1, 1e15),
            Group.MATERIAL,
            "Weibull modulus of the failure strains",
            SEEDED,
            symbol="M",
            unset="all equal",
        ),
    )
    lattice: str | None = declare(
        None,
        Declaration(
            Word(*LATTICES),
            Group.GEOMETRY,
            f"Lattice, one of: {', '.join(LATTICES)}",
            unset="the paper's strip; triangular for pull",
        ),
    )
    nz: int = declare(
        0,
        Declaration(
            Whole(1, math.inf, "use at least 1 node"),
            Group.GEOMETRY,
            "Nodes along z, of a lattice in 3D",
            SEEDED,
            symbol="n_z",
            unset="8; 12 for pull",
        ),
    )
    periodic: str | None = declare(
        None,
        Declaration(
            Parsed("AXES", named_axes),
            Group.GEOMETRY,
            "Periodic axes of a lattice, as in xz, or none",
            SEEDED,
            unset="none; all for a gel or a mikado with no pre-crack",
        ),
    )
    sides: str | None = declare(
        None,
        Declaration(
            Word("free", "sliding"),
            Group.LOADING,
            "What holds the lateral faces",
            SEEDED,
            unset="sliding with a pre-crack, else free",
        ),
    )
    jitter: float = declare(
        0.0,
        Declaration(
            Real(0, 0.5),
            Group.MATERIAL,
            "Largest random shift of each coordinate",
            SEEDED,
            unit="median bond lengths",
        ),
    )
    force_law: str = declare(
        "linear",
        Declaration(
            Listable("LAW", _law),
            Group.MATERIAL,
            f"Force law, one of: {', '.join(LAW_PARAMETERS)}, or a file of strain and force",
            unset="linear; fjc for a gel",
        ),
    )
    locking_stretch: float | None = declare(
        None,
        Declaration(
            Real(1.01, 1000),
            Group.MATERIAL,
            "Contour length of an fjc chain",
            unit="rest lengths",
            symbol=r"\Lambda",
        ),
    )
    backbone_stiffness: float | None = declare(
        None,
        Declaration(
            Real(1, 1e4),
            Group.MATERIAL,
            "Backbone stiffness of an fjc chain",
            symbol=r"K_\mathrm{b}",
            unset="10000 for chains with a contour length",
        ),
    )
    element: str = declare(
        "spring",
        Declaration(
            Word(*ELEMENTS),
            Group.MATERIAL,
            f"What a bond is, one of: {', '.join(ELEMENTS)}",
            _ANY_NETWORK,
        ),
    )
    thickness: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use a thickness above 0"),
            Group.MATERIAL,
            "Thickness of a strut; its diameter in 3D",
            _ANY_NETWORK,
            unit="bond lengths, or your file's unit",
            symbol="t",
            unset="a cross-section of 1",
        ),
    )
    youngs_modulus: float = declare(
        1.0,
        Declaration(
            Real(1e-30, 1e30, "use a modulus above 0"),
            Group.MATERIAL,
            "Young's modulus of the bonds",
            _ANY_NETWORK,
            symbol="E",
        ),
    )
    spread: float | None = declare(
        None,
        Declaration(
            Real(1e-12, 1, "use a number above 0, up to 1"),
            Group.MATERIAL,
            "Failure strains are uniform within 1 ± this of their mean",
            SEEDED,
            symbol="W",
            unset="all equal",
        ),
    )
    bending_stiffness: float = declare(
        0.0,
        Declaration(
            Real(0, 1e30, "use a stiffness of 0 or more"),
            Group.MATERIAL,
            "Bending stiffness κ of the hinges between springs",
            _ANY_NETWORK,
            symbol=r"\kappa",
        ),
    )
    hinges: str = declare(
        "fibres",
        Declaration(
            Word("fibres", "all", "data"),
            Group.MATERIAL,
            "Which pairs of bonds resist bending: along fibres, all, or a data file's angles",
            _ANY_NETWORK,
        ),
    )
    load: str = declare(
        "tension",
        Declaration(
            Word(*LOADS),
            Group.LOADING,
            f"The test, one of: {', '.join(LOADS)}",
            _ANY_NETWORK,
        ),
    )
    axis: str = declare(
        "y",
        Declaration(
            Word("x", "y", "z"),
            Group.LOADING,
            "The axis at whose ends the grips are",
            _ANY_NETWORK,
        ),
    )
    grip_depth: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use a depth above 0"),
            Group.LOADING,
            "Depth of the rigid grips",
            _ANY_NETWORK,
            unit="bond lengths, or your file's unit",
            symbol="D",
            unset="the outermost nodes; deeper for a gel or a mikado",
        ),
    )
    yield_strain: float | None = declare(
        None,
        Declaration(
            Real(1e-7, 10, "use a strain from 1e-7 to 10: the yield stress over Young's modulus"),
            Group.MATERIAL,
            "Strain at which rods and linear springs yield",
            _ANY_NETWORK,
            symbol=r"\varepsilon_\mathrm{y}",
            unset="elastic",
        ),
    )
    hardening: float = declare(
        0.01,
        Declaration(
            Real(1e-6, 1, "use a share of the modulus, from 1e-6 to 1"),
            Group.MATERIAL,
            "Slope of stress against strain after yielding",
            _ANY_NETWORK,
            unit="Young's moduli",
            symbol="H",
        ),
    )
    compressive_strain: float | None = declare(
        None,
        Declaration(
            Real(1e-7, 10, "give its size, as a number above 0"),
            Group.MATERIAL,
            "Shortening at which a bond breaks too",
            _ANY_NETWORK,
            symbol=r"\varepsilon_\mathrm{c}",
            unset="never",
        ),
    )
    wall: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use a wall above 0"),
            Group.MATERIAL,
            "Wall of a tubular strut, in 3D",
            _ANY_NETWORK,
            unit="bond lengths, or your file's unit",
            unset="solid",
        ),
    )
    depth: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use a depth above 0"),
            Group.MATERIAL,
            "Depth of a sheet in 2D, out of its plane",
            _ANY_NETWORK,
            unit="bond lengths, or your file's unit",
            symbol="B",
            unset="forces are per unit of depth",
        ),
    )
    segments: int | None = declare(
        None,
        Declaration(
            Whole(1, 256),
            Group.MATERIAL,
            "Segments of each rod; give more to check a result",
            _ANY_NETWORK,
            unset="4 to 16, by slenderness and yielding",
        ),
    )
    angle: float = declare(
        0.0,
        Declaration(
            Real(-360, 360),
            Group.LOADING,
            "Turn of the lattice against the crack of a k-field, counterclockwise",
            _ANY_NETWORK,
            unit="degrees",
        ),
    )
    mode_mix: float = declare(
        0.0,
        Declaration(
            Real(-90, 90),
            Group.LOADING,
            "Mode mix of a k-field, arctan(K_II/K_I)",
            _ANY_NETWORK,
            unit="degrees",
        ),
    )
    repeat: int | None = declare(
        None,
        Declaration(
            Whole(1, 10_000),
            Group.LOADING,
            "Copies of your periodic cell across the specimen of a k-field",
            _ANY_NETWORK,
            unset="about 120 bonds' worth",
        ),
    )
    breaking_force: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use a force above 0"),
            Group.MATERIAL,
            "Force at which a bond breaks, in place of a failure strain",
            _ANY_NETWORK,
            symbol=r"F_\mathrm{b}",
            unset="as --eps-max says; 100 kT/b for a gel",
        ),
    )
    correlation_length: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use a length above 0"),
            Group.MATERIAL,
            "Correlation length of the defects, which clusters them",
            _DRAWING_DEFECTS,
            unit="bond lengths, or your file's unit",
            symbol=r"\xi",
            unset="they are independent",
        ),
    )
    chain_length: float = declare(
        20.0,
        Declaration(
            Real(2, 1e4),
            Group.GENERATOR,
            "Mean length of a gel's chains",
            SEEDED,
            unit="Kuhn segments",
            symbol="n",
        ),
    )
    dispersity: float = declare(
        1.0,
        Declaration(
            Real(1, 20),
            Group.GENERATOR,
            "Dispersity of the chains: their weight average over their number average",
            SEEDED,
            symbol="D",
        ),
    )
    functionality: int = declare(
        4,
        Declaration(
            Whole(3, 100),
            Group.GENERATOR,
            "Most chain ends at a junction",
            SEEDED,
            symbol="f",
        ),
    )
    conversion: float = declare(
        1.0,
        Declaration(
            Real(0.01, 1),
            Group.GENERATOR,
            "Conversion: the share of the possible chains that are attached",
            SEEDED,
            symbol="p",
        ),
    )
    chain_density: float = declare(
        1.0,
        Declaration(
            Real(1e-6, 1e3),
            Group.GENERATOR,
            "Density of possible chains, per cubed Kuhn length",
            SEEDED,
            symbol="c",
        ),
    )
    swelling: float = declare(
        1.0,
        Declaration(
            Real(0.1, 10),
            Group.GENERATOR,
            "Stretch by which the gel swells, along every axis, before any second network forms",
            SEEDED,
            symbol=r"\lambda_\mathrm{s}",
        ),
    )
    second_chain_length: float | None = declare(
        None,
        Declaration(
            Real(2, 1e4),
            Group.GENERATOR,
            "Mean length of the second chains, which make a double network",
            SEEDED,
            unit="Kuhn segments",
            symbol="n_2",
            unset="a single network",
        ),
    )
    second_chains: float = declare(
        1.0,
        Declaration(
            Real(0.01, 100),
            Group.GENERATOR,
            "Second chains for each first one",
            SEEDED,
            symbol="N_2/N_1",
        ),
    )
    shared_junctions: float = declare(
        0.1,
        Declaration(
            Real(0, 1),
            Group.GENERATOR,
            "Share of junctions that both networks use, of those of the first",
            SEEDED,
        ),
    )
    fibre_length: float = declare(
        12.0,
        Declaration(
            Real(4, 1e4, "use a length from 4 to 10000; shorter fibres form no mat"),
            Group.GENERATOR,
            "Length of a mikado's fibres",
            SEEDED,
            unit="mean segments",
            symbol="L",
        ),
    )
    network: str | None = None
    """The name of a user's own network, which is a digest of its content."""
    supports: str | None = None
    """The same for a user's table of supports."""

    @property
    def keeps_its_crack(self) -> bool:
        """Whether no later stage can give it another pre-crack."""
        return True

    @property
    def is_strip(self) -> bool:
        """Whether it is the paper's strip, with that one's definitions of G and advance."""
        return self.lattice is None and self.network is None

    @property
    def family(self) -> Family:
        return STRIP if self.is_strip else GENERAL

    @property
    def has_perfect_lattice(self) -> bool:
        return self.network is None and not self.lattice_row.is_random

    @property
    def dimensions(self) -> int:
        """Of a lattice."""
        return self.lattice_row.dimensions

    @property
    def lattice_row(self) -> LatticeRow:
        """What its lattice is like."""
        return LATTICE_ROWS[self.lattice] if self.lattice else NO_LATTICE

    @property
    def rigid_depth(self) -> float | None:
        """Of its grips: as given, or as its lattice needs. None for the outermost nodes alone."""
        needed = self.lattice_row.grip_depth
        return self.grip_depth or (needed(self) if needed else None)

    @property
    def sides_slide(self) -> bool:
        return self._sides_slide_unasked if self.sides is None else self.sides == "sliding"

    @property
    def _sides_slide_unasked(self) -> bool:
        return self.is_cracked or self.load_row.sides_slide

    @property
    def is_cracked(self) -> bool:
        """Whether it has a pre-crack, or is tested for a notch of its own."""
        return self.crack_length > 0

    @property
    def has_hinges(self) -> bool:
        return self.bending_stiffness > 0 or self.hinges == "data"

    @property
    def element_row(self) -> ElementRow:
        """What its bonds are like."""
        return ELEMENTS[self.element]

    @property
    def load_row(self) -> Load:
        """What its load is like."""
        return LOADS[self.load]

    @property
    def is_shortened(self) -> bool:
        """Whether its test may shorten it in some direction, so that it may buckle as a whole."""
        return self.load_row.shortens or self.supports is not None

    @property
    def contents(self) -> list[str]:
        """The names of what came from users' files, and what a store therefore has to hold."""
        names = (self.network, self.force_law, self.supports)
        return [name for name in names if name and name not in LAW_PARAMETERS]

    @property
    def defects_are_gaps(self) -> bool:
        """Whether a crack runs through the defects without breaking them.

        So it does if they are missing, or very soft and able to outlast the ordinary bonds.
        """
        outlast = self.defect_stiffness <= NEGLIGIBLE_STIFFNESS and self.defect_strength > 1
        return self.defect_stiffness == 0 or outlast

    def overruling(self) -> dict[str, Any]:
        """The fields that have their usual default, where its lattice would imply another value.
        A command has to spell them out."""
        names = ["periodic"] if self.lattice_row.is_bulk and not self.is_cracked else []
        if self.lattice_row.has_chains:
            names += ["force_law"] if self.breaking_force else ["force_law", "eps_max"]
            names += ["periodic"]
        changed = self.values(names, set_only=True)
        return {name: value for name, value in self.values(names).items() if name not in changed}

    def values(
        self, names: Collection[str] | None = None, *, set_only: bool = False
    ) -> dict[str, Any]:
        """The named fields, or all; with `set_only`, those that differ from their default."""
        chosen = [f for f in fields(self) if names is None or f.name in names]
        if set_only:
            chosen = [f for f in chosen if getattr(self, f.name) != f.default]
        return {f.name: getattr(self, f.name) for f in chosen}
