"""The sections and the materials of an Abaqus model's beams and trusses."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.formats.meshes.abaqus_deck import Block, Line, as_name, as_number
from netfrac.formats.meshes.abaqus_parts import TRUSS, Instance, Part, pieces_of
from netfrac.formats.meshes.sections import ABSENT, CIRCLE, RECTANGLE, TUBE, Sections

SECTION_KEYWORDS = ("beamsection", "beamgeneralsection", "solidsection")

SQUARE_TO = 1e-4
"""A direction's cosine within this of 0 or 1 is that of a right angle, or of none."""

LEAST_HARDENING = 1e-4
"""Of the modulus. With less, a yielding network is hard to solve."""


@dataclass(frozen=True)
class _Material:
    youngs_modulus: float = math.nan
    poisson: float = math.nan
    yield_strain: float = math.nan


@dataclass(frozen=True)
class _Section:
    shape: str = ABSENT
    area: float = math.nan
    sides: tuple[float, float] = (math.nan, math.nan)
    """Its extent along its first axis, and along its second."""
    wall: float = math.nan
    first_axis: tuple[float, ...] = (0.0, 0.0, -1.0)
    material: _Material = _Material()


def sections_of(instances: list[Instance], blocks: list[Block], normal: int) -> Sections | None:
    """For the pieces of all instances, or None if none has a section.

    `normal` is the axis across the network, if that is flat.
    """
    materials = _materials(blocks)
    assigned: dict[Part, tuple[list[_Section], Ints]] = {}
    columns: dict[str, list[Floats]] = defaultdict(list)
    shapes = []
    for instance in instances:
        part = instance.part
        if part not in assigned:
            assigned[part] = _assigned(part, materials)
        sections, chosen = assigned[part]

        widths = np.array([_width(one, instance.rotation[:, normal]) for one in sections])[chosen]
        is_oblong = np.array([one.sides[0] != one.sides[1] for one in sections])[chosen]
        is_turned = np.array([piece.has_third_node for piece in part.pieces], dtype=bool)
        columns["width"].append(np.where(is_oblong & is_turned, np.nan, widths))
        values = [{"area": one.area, "wall": one.wall, **vars(one.material)} for one in sections]
        for name in values[0]:
            columns[name].append(np.array([of_one[name] for of_one in values])[chosen])
        shapes.append(np.array([one.shape for one in sections], dtype=object)[chosen])
    shape = np.concatenate(shapes)
    if (shape == ABSENT).all():
        return None
    return Sections(shape, **{name: np.concatenate(parts) for name, parts in columns.items()})


def _width(section: _Section, normal: Floats) -> float:
    """Within the plane that has this normal. A rectangle that lies askew to that has none."""
    along_first, along_second = section.sides
    if along_first == along_second:
        return along_first
    cosine = abs(normal @ section.first_axis) / np.linalg.norm(section.first_axis)
    if cosine > 1 - SQUARE_TO:
        return along_second
    return along_first if cosine < SQUARE_TO else math.nan


def _materials(blocks: list[Block]) -> dict[str, _Material]:
    """The keywords of a material follow its *Material, in any order."""
    by_name: dict[str, dict[str, Block]] = defaultdict(dict)
    name = ""
    for block in blocks:
        if block.keyword == "material":
            name = block.name("name")
        elif block.keyword in ("elastic", "plastic") and block.data:
            by_name[name][block.keyword] = block
    return {
        name: _material(own.get("elastic"), own.get("plastic")) for name, own in by_name.items()
    }


def _material(elastic: Block | None, plastic: Block | None) -> _Material:
    if elastic is None:
        if plastic is not None:
            plastic.line.warn("this material has no *Elastic, and is ignored.")
        return _Material()
    modulus, poisson = _values(elastic.data[0], 2)
    if elastic.name("type")[:3] not in ("", "ISO") or math.isnan(_positive(modulus)):
        elastic.line.warn("this gives no isotropic Young's modulus, so its material is ignored.")
        return _Material()
    if len(elastic.data) > 1:
        elastic.line.warn("only the first of these moduli is read.")
    if plastic is None:
        return _Material(modulus, poisson)

    stress, _ = _values(plastic.data[0], 2)
    _report_hardening(plastic, modulus)
    return _Material(modulus, poisson, _positive(stress / modulus))


def _report_hardening(plastic: Block, modulus: float) -> None:
    """Its rows have a stress and a plastic strain. netfrac has one slope after yielding."""
    first_stress, _ = _values(plastic.data[0], 2)
    last_stress, last_strain = _values(plastic.data[-1], 2)
    rise = (last_stress - first_stress) / modulus
    if rise > 0 and last_strain > 0:
        hardening = max(rise / (rise + last_strain), LEAST_HARDENING)
        remedy = f"For the mean slope of its rows, use --hardening {hardening:.3g}."
    else:
        remedy = f"For next to no hardening, as here, use --hardening {LEAST_HARDENING:g}."
    plastic.line.warn(f"only the first yield stress of this *Plastic is read. {remedy}")


def _assigned(part: Part, materials: dict[str, _Material]) -> tuple[list[_Section], Ints]:
    """The part's sections, and which of them each piece has. The first stands for none."""
    sections = [_Section()]
    chosen = np.zeros(len(part.pieces), dtype=np.int64)
    blocks = part.all(*SECTION_KEYWORDS)
    if not blocks:
        return sections, chosen
    sets = _ElementSets(part)
    is_truss = np.array([piece.family == TRUSS for piece in part.pieces], dtype=bool)
    for block in blocks:
        members = sets.members(block.name("elset"))
        if members is None:
            block.line.warn(f"ignored this {block.title}, whose elset is not defined.")
            continue
        if block.keyword == "solidsection":
            members = members[is_truss[members]]
        chosen[members] = len(sections)
        sections.append(_section(block, materials))
    return sections, chosen


def _section(block: Block, materials: dict[str, _Material]) -> _Section:
    """Its data lines are its dimensions, its first axis, and of a general section its moduli."""
    data = list(block.data)
    material = materials.get(block.name("material"), _Material())
    if block.keyword == "solidsection":
        area = _values(data[0], 1)[0] if data else 0
        return _Section("a truss's area", _positive(area or 1.0), material=material)

    if block.keyword == "beamgeneralsection" and not block.name("material") and len(data) > 1:
        # An empty line for the first axis has been skipped.
        youngs, shear = map(_positive, _values(data.pop(min(len(data) - 1, 2)), 2))
        material = _Material(youngs, youngs / (2 * shear) - 1)
    dimensions = [_positive(value) for value in _values(data[0], 2)] if data else [math.nan] * 2
    section = _of_shape(block.name("section") or "GENERAL", *dimensions)
    axis = _values(data[1], 3) if len(data) > 1 else []
    first_axis = tuple(axis) if any(axis) else section.first_axis
    return replace(section, first_axis=first_axis, material=material)


def _of_shape(shape: str, first: float, second: float) -> _Section:
    """From the first two numbers of its first data line."""
    if shape.startswith("CIR") and first > 0:
        return _Section(CIRCLE, math.pi * first**2, (2 * first, 2 * first))
    if shape.startswith("REC") and first * second > 0:
        return _Section(RECTANGLE, first * second, (first, second))
    if shape.replace(" ", "") in ("PIPE", "THICKPIPE") and first >= second > 0:
        area = math.pi * (first**2 - (first - second) ** 2)
        return _Section(TUBE, area, (2 * first, 2 * first), wall=second)
    if shape.startswith("GEN"):
        return _Section("general", first)
    return _Section(f"section={shape[:20]}" if first > 0 else "unreadable")


def _values(line: Line, count: int) -> list[float]:
    """A value that cannot be read is NaN, since a flag may make it needless."""
    values = [as_number(cell) for cell in line.cells[:count]]
    return values + [0.0] * (count - len(values))


def _positive(value: float) -> float:
    return value if 1e-30 < value < 1e30 else math.nan


class _ElementSets:
    """Of one part. A set holds rows of the part's pieces, and none of its other elements."""

    def __init__(self, part: Part) -> None:
        labels = np.array([piece.label for piece in part.pieces], dtype=np.float64)
        self._order = np.argsort(labels, kind="stable")
        self._labels = labels[self._order]
        self._sets: dict[str, Ints] = {}
        first = 0
        for block in part.all("element", "elset"):
            if block.keyword == "element":
                count = sum(1 for _ in pieces_of(block))
                added = [np.arange(first, first + count)]
                first += count
            else:
                added = [rows for line in block.data for rows in self._listed(block, line)]
            if name := block.name("elset"):
                before = self._sets.get(name, np.empty(0, dtype=np.int64))
                self._sets[name] = np.unique(np.concatenate([before, *added]))

    def members(self, name: str) -> Ints | None:
        return self._sets.get(name)

    def _listed(self, block: Block, line: Line) -> list[Ints]:
        """A line has labels and other sets, or else a first label, a last one and a step."""
        if "instance" in block.parameters:  # Those of the assembly's sets take no section.
            return []
        if "generate" in block.parameters:
            first, last, step = line.numbers(3, "a range of elements")
            return [self._between(first, last, step or 1)]
        found = []
        for cell in dict.fromkeys(filter(None, line.cells)):
            label = as_number(cell)
            own = self.members(as_name(cell))
            if own is not None:
                found.append(own)
            elif label.is_integer():
                found.append(self._between(label, label, 1))
        return found

    def _between(self, first: float, last: float, step: float) -> Ints:
        start = self._labels.searchsorted(first, "left")
        stop = self._labels.searchsorted(last, "right")
        is_on_a_step = (self._labels[start:stop] - first) % step == 0
        return np.asarray(self._order[start:stop][is_on_a_step])
