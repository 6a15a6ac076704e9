"""Ensembles of networks whose defects a user has listed. The designs of a file are its seeds."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config import strip_checks
from netfrac.config.constants import RANDOM
from netfrac.config.parameters import PROTOCOL, Experiment, Specimen
from netfrac.ensemble.planning.request import Request
from netfrac.ensemble.planning.sources import Sources
from netfrac.errors import InputError
from netfrac.formats.defect_list import Listing, read_listings, read_thicknesses
from netfrac.model.bond_names import Finder, InCell, InGraph, InStrip
from netfrac.model.build import Contents, defect_mask, graph_of
from netfrac.model.cells import Cell, origin_of
from netfrac.model.graph import Graph, digest
from netfrac.model.laws import LINEAR
from netfrac.model.network import Network
from netfrac.model.strip.builder import build_strip, ligament
from netfrac.model.strip.geometry import lattice_of
from netfrac.seeds import MAX_SEEDS, SEED_LIMIT, format_seeds
from netfrac.store.contents import Noted
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Design, Provenance, Records, Share
from netfrac.version import __version__

_OF_A_GRAPH = ("lattice", "network", "nx", "ny", "nz", "periodic", "cell")
"""Ensembles that share these read a list alike."""


def listed_requests(
    path: Path, blanks: Sequence[Experiment], seeds: list[int] | None, sources: Sources
) -> list[Request]:
    """For each experiment, the same with the networks of a file or folder."""
    read: dict[tuple[object, ...], list[Listing]] = {}
    requests = []
    for blank in blanks:
        if blank.lattice in RANDOM and len(seeds or ()) > 1:
            raise InputError(
                f"Each seed of --lattice {blank.lattice} has other bonds, so a list fits only one. "
                "Give one seed."
            )
        contents = sources.contents(blank)
        if blank.cell and (thickness := read_thicknesses(path, InCell(Cell.of(blank)))) is not None:
            requests.append(_sized_by_cell(blank, thickness, seeds or [0], contents))
            continue
        shape = tuple(blank.values(_OF_A_GRAPH).values())
        if shape not in read:
            graph, _ = graph_of(blank, (seeds or [0])[0], contents)
            read[shape] = _listings(path, blank, graph)
        if blank.lattice in RANDOM and len(read[shape]) > 1:
            raise InputError(
                f"{path} has several designs, which would each get another --lattice "
                f"{blank.lattice}. Give one at a time."
            )
        requests.append(_request(blank, read[shape], seeds, contents))
    return requests


def _sized_by_cell(
    blank: Experiment, of_sites: Floats, seeds: list[int], contents: Contents
) -> Request:
    """A site that the file leaves out has NaN, and keeps the specimen's own thickness."""
    if blank.thickness is None or not blank.row.solves:
        raise InputError(
            "A cell with thicknesses resizes the struts of a lattice as it is tested. Give it to "
            "initiate, propagate or pull, with the lattice's own --thickness."
        )
    graph, _ = graph_of(blank, 0, contents)
    sites = Cell.of(blank).sites_at(graph.midpoints - origin_of(blank, graph.dimensions))
    thickness = np.nan_to_num(of_sites, nan=blank.thickness)[sites]
    return sized_request(blank, [thickness], dict.fromkeys(seeds, "cell"), contents)


def sized_request(
    test: Experiment, designs: Sequence[Floats], names: Mapping[int, str], contents: Contents
) -> Request:
    """For the seeds with `names`. Seed s takes the thicknesses of design s modulo their count."""
    arrays = {"thickness": np.concatenate(designs)}
    sizing = f"sizing-{digest(arrays)}"
    return Request(
        test.but(sizing=sizing, designs=len(designs)),
        list(names),
        designs={seed: Design(name, test.nu) for seed, name in names.items()},
        contents={**contents, sizing: Noted(arrays, {"title": "a design's thicknesses"})},
    )


def finder_for(specimen: Specimen, graph: Graph) -> Finder:
    return InStrip(lattice_of(specimen.nx, specimen.ny)) if specimen.is_strip else InGraph(graph)


def _listings(path: Path, blank: Experiment, graph: Graph) -> list[Listing]:
    if not blank.cell:
        return read_listings(path, finder_for(blank, graph))
    cell = Cell.of(blank)
    sites = cell.sites_at(graph.midpoints - origin_of(blank, graph.dimensions))
    return [
        replace(one, bonds=graph.stored_numbers(np.flatnonzero(np.isin(sites, one.bonds))))
        for one in read_listings(path, InCell(cell))
    ]


def _request(
    blank: Experiment, listings: Sequence[Listing], seeds: list[int] | None, contents: Contents
) -> Request:
    content = hashlib.sha256()
    for number, listing in enumerate(listings):
        if listing.name is not None:
            seed = number if listing.seed is None else listing.seed
            content.update(repr((listing.name, seed, listing.bonds.size)).encode())
        content.update(listing.bonds.astype("<i8").tobytes())
    named = listings[0].name is not None
    experiment = blank.but(bond_list=content.hexdigest()[:12], designs=len(listings) * named)
    by_seed = dict(sorted(_by_seed(listings, seeds).items()))
    defects = {seed: listing.bonds for seed, listing in by_seed.items()}
    names = {seed: listing.name for seed, listing in by_seed.items() if listing.name is not None}
    mean_defects = sum(listing.bonds.size for listing in listings) / len(listings)
    return listed_request(experiment, defects, names, contents, mean_defects)


def listed_request(
    experiment: Experiment,
    defects: Mapping[int, Ints],
    names: Mapping[int, str],
    contents: Contents,
    mean_defects: float | None = None,
) -> Request:
    """For these defects of each seed. The ensemble's ν becomes their mean share of the bonds."""
    graph, _ = graph_of(experiment, next(iter(defects)), contents)
    count = len(graph.ends)
    if mean_defects is None:
        mean_defects = float(np.mean([bonds.size for bonds in defects.values()]))
    experiment = experiment.but(nu=round(mean_defects / count, 6))
    designs = {s: Design(name, round(defects[s].size / count, 6)) for s, name in names.items()}
    request = Request(experiment, list(defects), defects.__getitem__, designs, contents=contents)
    return replace(request, networks=_generated(request)) if experiment.row.solves else request


def _generated(request: Request) -> Ensemble:
    """What `generate` would store for the same list. A plain list needs only one seed there."""
    experiment = request.experiment
    own = {*PROTOCOL, "supports", *([] if experiment.load_row.deformation else ["load"])}
    kept = {k: v for k, v in experiment.values(set_only=True).items() if k not in own - {"cell"}}
    kept["stage"] = "generate"
    generated = Experiment(**kept)
    seeds = np.array(request.seeds[: None if experiment.designs else 1], dtype=np.int64)
    masks = [
        defect_mask(generated, seed, request.contents, request.defects_of(seed))
        for seed in seeds.tolist()
    ]
    columns = {"seed": seeds, "defects": np.array(masks)}
    share = Share(Provenance(__version__), seeds, 0.0)
    return Ensemble(generated, Records(columns, [share], designs=request.designs))


def _by_seed(listings: Sequence[Listing], seeds: list[int] | None) -> dict[int, Listing]:
    """`seeds` chooses among a file's own seeds. Without those, it numbers their copies."""
    if own := {listing.seed: listing for listing in listings if listing.seed is not None}:
        if absent := set(seeds or ()).difference(own):
            raise InputError(
                f"--missing-bonds has the seeds {format_seeds(own)}, and not "
                f"{format_seeds(absent)}. Leave out --seeds, or choose among them."
            )
        return {seed: own[seed] for seed in seeds or own}
    copies = seeds or [0]
    n = len(listings)
    if len(copies) * n > MAX_SEEDS or (copies[-1] + 1) * n > SEED_LIMIT:
        raise InputError(f"{n} designs with these --seeds are above the limit of {MAX_SEEDS:,}.")
    return {copy * n + k: listing for copy in copies for k, listing in enumerate(listings)}


def check_tips(request: Request) -> list[str]:
    """Refuse listed bonds that take the tip to where G is measured; return the lesser doubts.

    `generate` only warns, since a later stage may give those bonds a stiffness.
    """
    experiment = request.experiment
    doubts = []
    if experiment.bond_list is None or not experiment.is_strip:
        return []
    one_of_each = {request.designs.get(seed): seed for seed in request.seeds}
    for design, seed in one_of_each.items():
        network = build_strip(experiment, seed, request.defects_of(seed), LINEAR)
        cause = f"Design {design.name}" if design else "The bond list"
        try:
            doubts += check_tip(network, cause, experiment.target * (experiment.row.cuts_the_plane))
        except InputError as error:
            if experiment.row.solves:
                raise
            doubts.append(f"{error} The stages will refuse it.")
    return doubts[:10]


def check_tip(network: Network, cause: str, cut: int = 0) -> list[str]:
    """The same for one network, once all but the last of `cut` plane bonds have gone too."""
    specimen = network.specimen
    crack = network.front()
    for bond in ligament(network)[: max(cut - 1, 0)].tolist():
        crack.add(bond)
    tip = crack.depth
    strip_checks.check_tip(specimen, cause, tip)
    further_than_the_flags_say = tip > specimen.crack_length + cut / 2
    return [
        f"{cause}: {d}"
        for d in strip_checks.tip_doubts(specimen, tip)
        if further_than_the_flags_say
    ]
