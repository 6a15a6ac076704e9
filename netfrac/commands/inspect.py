"""`netfrac inspect`."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from netfrac.commands import options
from netfrac.commands.terminal import width
from netfrac.config.declaration import Group
from netfrac.config.settings import KEYS
from netfrac.config.yaml_file import settings_from

if TYPE_CHECKING:
    from netfrac.arrays import Floats
    from netfrac.ensemble.planning.inspection import Inspection
    from netfrac.formats.checks.joints import Flaw

_OF_A_RUN = ("seeds", "out", "networks")

_NETWORK_FLAGS = [
    parameter
    for parameter in options.stage_flags("pull")
    if parameter.name not in _OF_A_RUN
    and KEYS[parameter.name].group not in (Group.PROTOCOL, Group.RUNNING)
]

Out = Annotated[
    Path | None,
    options.path_option(
        "--out",
        metavar="FILE",
        help="Draw the network, with its grips, pre-crack and doubtful joints: .png, .pdf or .svg.",
    ),
]
Seed = Annotated[
    int, options.option("--seed", min=0, metavar="N", help="The seed of any disorder.", default="0")
]

Facts = Iterator[tuple[str, str]]


@options.with_flags(_NETWORK_FLAGS)
def inspect(
    *, out: Out = None, seed: Seed = 0, config: options.Config = None, given: options.Typed
) -> None:
    """Show how a network is read and held, without computing or storing anything.

    Example: netfrac inspect --nodes nodes.csv --bonds bonds.csv --out network.png
    Example: netfrac inspect --data gel.data --crack-length 10
    """
    from netfrac.ensemble.planning.inspection import inspect_network

    found = inspect_network(settings_from("pull", config, given), seed)
    for origin, readings in found.readings.items():
        _print_section(origin, iter(readings.items()))
    _print_section("Geometry", _geometry(found))
    _print_section("Bonds", _bonds(found))
    if found.flaws is not None:
        _print_section("Joints", _joints(found.flaws))
    _print_section("Connection", _connection(found), end="")
    if out is not None:
        from netfrac.figures.specimen import draw_specimen

        print(f"\n{draw_specimen(found, out)}")


def _print_section(title: str, facts: Facts, end: str = "\n") -> None:
    rows = list(facts)
    column = max([16, *(min(len(name), 30) for name, _ in rows)])
    print(title)
    for name, value in rows:
        start = f"  {name:<{column}}  "
        indent = " " * (column + 4)
        print(textwrap.fill(value, width(), initial_indent=start, subsequent_indent=indent))
    print(end=end)


def _geometry(found: "Inspection") -> Facts:
    network = found.network
    graph = network.graph
    loading = network.loading
    names = ["xyz"[axis] for axis in graph.upright_axes(network.specimen.axis)]
    size = network.upright.size
    yield "nodes", f"{len(graph.positions)}, in {graph.dimensions}D"
    yield "width W", f"{size[0]:.6g} along {names[0]}"
    between = " between the grips" if loading.height != size[1] else ""
    yield "height H", f"{loading.height:.6g} along {names[1]}{between}"
    yield "thickness T", f"{size[2]:.6g} along {names[2]}" if size[2:].size else "1, as it is flat"
    periods = [f"{box:.6g} in {axis}" for axis, box in zip("xyz", graph.box, strict=False) if box]
    yield "periods", ", ".join(periods) or "none"

    is_held = loading.held.any(axis=0)
    if network.specimen.supports:
        yield "supports", f"{is_held.sum()} nodes"
    elif loading.grips.any():
        lower = (loading.grips < 0).sum()
        upper = (loading.grips > 0).sum()
        nodes = "node" if lower == 1 else "nodes"
        yield "grips", f"{lower} {nodes} at the lowest {names[1]}, and {upper} at the highest"
    else:
        yield "grips", f"none: the period in {names[1]} is deformed"
    if not network.specimen.supports and not network.upright.box[::2].all():
        sliding = (is_held & (loading.grips == 0)).sum()
        yield "sides", f"{sliding} nodes slide" if sliding else "nothing holds them"
    if network.specimen.crack_length:
        yield "pre-crack", f"{network.specimen.crack_length:g} long, from the lowest {names[0]}"


def _bonds(found: "Inspection") -> Facts:
    network = found.network
    material = network.material
    count = found.lengths.size
    absent = count - found.bonds.size
    yield "count", f"{count}, of which {absent} are missing or cut" if absent else str(count)
    yield "length", _spread(found.lengths)
    if network.graph.rest_length is not None:
        yield "rest length", _spread(material.rest_length)
    if network.specimen.thickness or network.graph.thickness is not None:
        yield "thickness", _spread(material.thickness)
    yield "stiffness", _spread(material.stiffness)
    yield "failure strain", _spread(material.failure_strain)
    yield "force law", network.specimen.force_law
    if material.hinges is not None:
        yield "hinges", str(material.hinges.stiffness.size)


def _spread(values: "Floats") -> str:
    import numpy as np

    least, median, most = (f"{value:.4g}" for value in np.nanquantile(values, [0, 0.5, 1]))
    return f"all {median}" if least == most else f"{least} to {most}, median {median}"


def _joints(flaws: Sequence["Flaw"]) -> Facts:
    for flaw in flaws:
        yield flaw.kind, str(flaw.count)
    if not flaws:
        yield "doubtful", "none"


def _connection(found: "Inspection") -> Facts:
    degrees = found.degrees
    yield "coordination", f"{degrees.sum() / max((degrees > 0).sum(), 1):.3g}"
    yield "unbonded nodes", str((degrees == 0).sum())
    yield "dangling ends", str((degrees == 1).sum())
    loose = found.loose_parts
    yield "loose parts", f"{loose.size}, with {loose.sum()} nodes in all" if loose.size else "none"

    present = found.main_bonds
    needed = found.bonds_for_rigidity
    counts = f"the main part has {present}, and needs {needed}"
    network = found.network
    if present >= needed:
        yield "rigidity", f"enough bonds by Maxwell's count: {counts}"
    elif network.element.rotations or network.material.hinges is not None:
        yield "rigidity", f"too few bonds for stretching alone, so bending holds it: {counts}"
    else:
        yield "rigidity", f"too few bonds to be rigid without bending or prestress: {counts}"
