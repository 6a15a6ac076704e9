"""A look at a network as a stage would mount it. Nothing is solved, and nothing is stored."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.declaration import flag
from netfrac.config.parameters import Experiment
from netfrac.config.settings import Settings
from netfrac.config.stages import Stage
from netfrac.ensemble.planning.defaults import completed, implied
from netfrac.ensemble.planning.request import Request
from netfrac.ensemble.planning.sources import Sources
from netfrac.ensemble.planning.vetting import vet
from netfrac.errors import InputError, warn
from netfrac.formats.checks.joints import Flaw
from netfrac.model.build import assemble_network, endless_table
from netfrac.model.network import Network

_STAGE: Stage = "pull"
"""The stage that takes every network, with a pre-crack or without."""


@dataclass(frozen=True, eq=False)
class Inspection:
    network: Network
    title: str
    readings: Mapping[str, Mapping[str, str]]
    """For each file, what each of its columns was read as."""
    flaws: Sequence[Flaw] | None = None
    """The doubtful joints of a user's network. Those of a lattice are not looked over."""
    length_unit: str = ""

    @cached_property
    def bonds(self) -> Ints:
        """Those that are there: neither missing nor cut by the pre-crack."""
        return np.flatnonzero(self.network.stiffness)

    @property
    def lengths(self) -> Floats:
        return self.network.graph.lengths

    @cached_property
    def degrees(self) -> Ints:
        """How many of those bonds each node has."""
        graph = self.network.graph
        return np.bincount(graph.ends[self.bonds].ravel(), minlength=len(graph.positions))

    @cached_property
    def parts(self) -> Ints:
        """For each node, a label of the connected part that it belongs to."""
        ends = self.network.graph.ends[self.bonds]
        links = sparse.coo_array((np.ones(len(ends)), ends.T), shape=(self.degrees.size,) * 2)
        return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)

    @cached_property
    def in_main_part(self) -> Mask:
        return np.asarray(self.parts == np.bincount(self.parts).argmax())

    @property
    def loose_parts(self) -> Ints:
        """How many nodes each other part has, if it has a bond."""
        is_loose = ~self.in_main_part & (self.degrees > 0)
        return np.unique(self.parts[is_loose], return_counts=True)[1]

    @property
    def main_bonds(self) -> int:
        first_ends = self.network.graph.ends[self.bonds, 0]
        return int(self.in_main_part[first_ends].sum())

    @property
    def bonds_for_rigidity(self) -> int:
        """Maxwell's count for the main part: a bond for each way in which it could deform."""
        graph = self.network.graph
        open_axes = int(np.count_nonzero(graph.box == 0))
        rigid_motions = graph.dimensions + math.comb(open_axes, 2)
        return graph.dimensions * int(self.in_main_part.sum()) - rigid_motions


def inspect_network(settings: Settings, seed: int) -> Inspection:
    """What a stage would refuse in this network is only a warning here, so that it can be seen."""
    sources = Sources.read(settings)
    if not sources.lists.keys() & {"network", "lattice"}:
        raise InputError("Say which network to inspect: --nodes and --bonds, --data, or --lattice.")
    for name, values in sources.lists.items():
        if len(values) > 1:
            raise InputError(f"inspect looks at one network. Give {flag(name)} one value.")
    given = implied(_STAGE, sources.lists) | {name: one for name, (one,) in sources.lists.items()}
    complete = completed(_STAGE, sources.fitted(given), sources.content)
    experiment = Experiment(stage=_STAGE, **sources.supported(complete)).rounded()
    contents = sources.contents(experiment)

    law = endless_table(experiment, contents)
    network = assemble_network(experiment, seed, contents=contents, law=law)
    try:
        doubts = vet([Request(experiment, [seed], contents=contents)], sources.laws).doubts
    except InputError as refusal:
        doubts = [f"A stage will refuse this. {refusal}"]
    for doubt in [*doubts, *experiment.doubts()]:
        warn(doubt)

    if experiment.lattice_row.has_chains:
        from netfrac.ensemble.planning.gels import census_of

        return Inspection(network, "gel", {"As it was made": {"chains": census_of(network)}})
    if sources.network is None:
        return Inspection(network, f"{experiment.lattice} lattice", {})
    own = sources.network
    return Inspection(network, own.title, own.readings, own.flaws, own.length_unit)
