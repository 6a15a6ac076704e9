"""The network in a LAMMPS data file: its atoms, its bonds and, on request, its angles."""

from dataclasses import replace

import numpy as np

from netfrac.config.text import Text
from netfrac.errors import InputError, warn
from netfrac.formats.checks.evidence import Fit, fitting, possible
from netfrac.formats.draft import Angles, Bonds, Draft, Nodes
from netfrac.formats.instructions import Instructions
from netfrac.formats.lammps.coefficients import read_hinges, read_springs
from netfrac.formats.lammps.sections import DataFile
from netfrac.formats.tables.nodes import ids_in, positions_in
from netfrac.formats.tables.roles import BOND_COLUMNS, NODE_COLUMNS, Layout, stated_columns
from netfrac.formats.tables.sheets import is_whole
from netfrac.formats.tables.table import Table

_BEFORE_X = {
    "bond": ["id", "molecule", "type"],
    "molecular": ["id", "molecule", "type"],
    "angle": ["id", "molecule", "type"],
    "full": ["id", "molecule", "type", "charge"],
    "amoeba": ["id", "molecule", "type", "charge"],
    "bpm/sphere": ["id", "molecule", "type", "diameter", "density"],
    "atomic": ["id", "type"],
    "charge": ["id", "type", "charge"],
    "sphere": ["id", "type", "diameter", "density"],
    "hybrid": ["id", "type"],
}
"""The columns that each atom style has before x, y and z. Only a hybrid has its own after them."""

_WITHOUT_A_HINT = ("bond", "full", "bpm/sphere", "atomic")
"""The styles that are tried, before a hybrid, if the file names none."""

_FORCES = ("Dihedrals", "Impropers", "Pair Coeffs", "PairIJ Coeffs")
_OF_NO_USE = ("Masses", "Velocities", "Coeffs", "Type Labels")
"""The endings of sections that either hold no force, or belong to one that is named itself."""


def read_data(text: Text, instructions: Instructions) -> Draft:
    if instructions.bond_columns:
        warn(f"{BOND_COLUMNS} has no effect on a LAMMPS data file, whose Bonds have fixed columns.")
    data = DataFile(text)
    atoms = data.counted("Atoms")
    table = data.with_numbered_types(data.counted("Bonds"), "Bond", 1)
    values = table.numbers(range(4), "a bond's id, type and two atoms")

    def attempt(layout: Layout) -> Fit:
        nodes = _nodes(layout, data)
        return Fit(nodes, nodes.rows_of(values[:, 2:], table), instructions.box)

    fits = possible(_layouts(atoms, data, instructions), attempt)
    layout, *rivals = fitting(fits)
    if rivals:
        raise atoms.error(0, f"the atom style is unclear. {_how_to_say(layout)}")
    nodes = fits[layout].nodes

    springs = read_springs(data, table, values[:, 1], "force_law" in instructions.parameters)
    readings = {"Bonds": "id, type, i, j", "Bond Coeffs": springs.meaning}
    if nodes.images is not None:
        readings |= {atoms.label(atoms.width - 3 + axis): "image flag" for axis in range(3)}
    angles = _angles(data, nodes) if "angles" in instructions.optional else None
    readings |= _report_other_sections(data, reads_angles=angles is not None)
    own = {**springs.own, "type": values[:, 1]}
    bonds = Bonds(table, np.arange(len(table)), fits[layout].ends, own, readings)
    return Draft(nodes, bonds, angles, springs.law, springs.natural_length)


def _layouts(atoms: Table, data: DataFile, instructions: Instructions) -> list[Layout]:
    """Where the coordinates may be."""
    hint = data.hint("Atoms").lower().removesuffix("/kk")
    stated = stated_columns(atoms, NODE_COLUMNS, instructions.node_columns)
    if {"x", "y"} <= stated.keys():
        return [_restated(Layout(atoms, NODE_COLUMNS, {"id": 0}), stated)]
    if hint in _BEFORE_X:
        if not _fits_style(atoms, hint):
            example = _of_style(atoms, "hybrid")
            fault = f"these {atoms.width} columns do not fit the atom style '{hint}' named above."
            raise atoms.error(0, f"{fault} {_how_to_say(example)}")
        styles = [hint]
    else:
        styles = [style for style in _WITHOUT_A_HINT if _fits_style(atoms, style)]
    if not styles:
        styles = ["hybrid"]
        layout = _of_style(atoms, "hybrid")
        if not _fits_style(atoms, "hybrid"):
            fault = f"these {atoms.width} columns are of no atom style that netfrac knows."
            raise atoms.error(0, f"{fault} {_how_to_say(layout)}")
        atoms.warn(0, f"these columns fit only a hybrid atom style. {_how_to_say(layout)}")
    return [_restated(_of_style(atoms, style), stated) for style in styles]


def _how_to_say(layout: Layout) -> str:
    return (
        "Name the style after the heading, as in 'Atoms # full', or say where the coordinates "
        f"are, as in {layout.as_flag()}."
    )


def _of_style(atoms: Table, style: str) -> Layout:
    x = len(_BEFORE_X[style])
    return Layout(atoms, NODE_COLUMNS, {"id": 0, "x": x, "y": x + 1, "z": x + 2})


def _restated(layout: Layout, stated: dict[str, int | None]) -> Layout:
    merged = {**layout.columns, **stated}
    columns = {role: column for role, column in merged.items() if column is not None}
    if not {"id", "x", "y"} <= columns.keys():
        raise InputError(f"{NODE_COLUMNS}: atoms need an id, an x and a y.")
    return replace(layout, columns=columns)


def _fits_style(atoms: Table, style: str) -> bool:
    """Whether the count of columns does, and types and image flags are whole numbers."""
    before = _BEFORE_X[style]
    after = atoms.width - len(before) - 3
    if after < 0 or (after not in (0, 3) and style != "hybrid"):
        return False
    whole = [before.index("type")]
    if style != "hybrid":
        whole += range(atoms.width - after, atoms.width)
    # A row that is short or mistyped is refused later, by its line.
    samples = [row.split() for row in atoms.rows[:: len(atoms) // 1000 + 1]]
    cells = {words[column] for words in samples if len(words) == atoms.width for column in whole}
    return not any(map(_is_fraction, cells))


def _is_fraction(cell: str) -> bool:
    try:
        return not float(cell).is_integer()
    except ValueError:
        return False  # a type's label


def _nodes(layout: Layout, data: DataFile) -> Nodes:
    atoms = layout.sheet
    nodes = Nodes(layout, positions_in(layout), ids_in(layout), cell=data.cell)
    in_order = [layout.columns.get(axis) for axis in "xyz"]
    if in_order != list(range(atoms.width - 6, atoms.width - 3)) or data.hint("Atoms") == "hybrid":
        return nodes
    images = atoms.numbers(range(atoms.width - 3, atoms.width), "an atom")
    atoms.require(is_whole(images).all(axis=1), "image flags are whole numbers.")
    return replace(nodes, images=images)


def _angles(data: DataFile, nodes: Nodes) -> Angles:
    if "Angles" not in data.names:
        raise InputError(
            f"--hinges data: {data.text.path} has no Angles. Use --hinges all with "
            "--bending-stiffness instead."
        )
    table = data.with_numbered_types(data.counted("Angles"), "Angle", 1)
    values = table.numbers(range(5), "an angle's id, type and three atoms")
    stiffness, rest = read_hinges(data, table, values[:, 1])
    return Angles(table, nodes.rows_of(values[:, 2:], table), stiffness, rest)


def _report_other_sections(data: DataFile, reads_angles: bool) -> dict[str, str]:
    """Warn of those that are ignored and might matter. Returns what each is read as."""
    readings = {"Angles": "harmonic hinges"} if reads_angles else {}
    others = [name for name in data.names if name not in ("Atoms", "Bonds", *readings)]
    forces = [name for name in others if name in ("Angles", *_FORCES)]
    if forces:
        remedy = " To use its Angles, give --hinges data." if "Angles" in forces else ""
        kinds = "other forces" if reads_angles else "angles and pair forces"
        warn(f"{data.text.path}: {kinds} are ignored, and so its {', '.join(forces)}.{remedy}")
    unknown = [name for name in others if name not in forces and not name.endswith(_OF_NO_USE)]
    if unknown:
        warn(f"{data.text.path}: ignored the section {', '.join(unknown[:8])}.")
    return readings | dict.fromkeys([*forces, *unknown], "ignored")
