"""Ensembles of networks whose defects a user has listed. The designs of a file are its seeds."""

import hashlib
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from netfrac.config import strip_checks
from netfrac.config.parameters import Experiment
from netfrac.ensemble.planning.request import Request
from netfrac.errors import InputError
from netfrac.formats.defect_list import Listing, read_listings
from netfrac.model.laws import LINEAR
from netfrac.model.network import Network
from netfrac.model.strip.builder import build_strip, ligament
from netfrac.model.strip.geometry import lattice_of
from netfrac.seeds import MAX_SEEDS, SEED_LIMIT, format_seeds
from netfrac.store.records import Design


def listed_requests(
    path: Path, blanks: Sequence[Experiment], seeds: list[int] | None
) -> list[Request]:
    """For each experiment, the same with the networks of a file or folder."""
    if not all(blank.is_strip for blank in blanks):
        raise InputError(
            "--missing-bonds only fits the paper's strip. For another network, give its bonds "
            "with --nodes and --bonds."
        )
    read = cache(partial(read_listings, path))
    return [_request(blank, read(lattice_of(blank.nx, blank.ny)), seeds) for blank in blanks]


def _request(blank: Experiment, listings: Sequence[Listing], seeds: list[int] | None) -> Request:
    count = lattice_of(blank.nx, blank.ny).bond_count
    digest = hashlib.sha256()
    for number, listing in enumerate(listings):
        if listing.name is not None:
            seed = number if listing.seed is None else listing.seed
            digest.update(repr((listing.name, seed, listing.bonds.size)).encode())
        digest.update(listing.bonds.astype("<i8").tobytes())
    named = listings[0].name is not None
    experiment = blank.but(
        nu=round(sum(listing.bonds.size for listing in listings) / len(listings) / count, 6),
        bond_list=digest.hexdigest()[:12],
        designs=len(listings) * named,
    )
    by_seed = _by_seed(listings, seeds)
    designs = {
        seed: Design(listing.name, round(listing.bonds.size / count, 6))
        for seed, listing in by_seed.items()
        if listing.name is not None
    }
    return Request(experiment, sorted(by_seed), lambda seed: by_seed[seed].bonds, designs)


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
    if experiment.bond_list is None:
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
