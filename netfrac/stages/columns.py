"""The columns that several stages store."""

from collections.abc import Sequence

import numpy as np

from netfrac.arrays import Ints
from netfrac.config.settings import EngineName
from netfrac.model.network import Network
from netfrac.protocols.fracture import Break
from netfrac.protocols.mounting import reference_energy
from netfrac.protocols.rig import Onset, Rig
from netfrac.stages.task import Table


def of_places(network: Network, bonds: Ints) -> Table:
    return dict(zip("xyz", network.graph.midpoints_of(bonds).T, strict=False))


def of_names(network: Network, bonds: Ints) -> Table:
    graph = network.graph
    i, j = graph.ids[graph.ends[bonds]].T
    table = {"i": i, "j": j, "bond": graph.stored_numbers(bonds)}
    # The types of a user's bonds are kept with the network.
    if graph.type is not None and not network.specimen.network:
        table["type"] = graph.type[bonds]
    if graph.contour_length is not None:
        table["contour_length"] = graph.contour_length[bonds]
    return table


def of_onsets(network: Network, events: Sequence[Onset] | Sequence[Break]) -> Table:
    """The paper's strip names its bonds by their places alone."""
    bonds = np.array([event.bond for event in events])
    table = of_places(network, bonds)
    if network.specimen.family.names_nodes:
        table |= of_names(network, bonds)
    table["stretch"] = np.array([event.stretch for event in events])
    table["G"] = np.array([event.release_rate for event in events])
    return table


def of_references(network: Network, engine: EngineName, rows: int) -> Table:
    """What G is compared with. The plain strip's Lake–Thomas energy is eps_max², and not kept."""
    table = {"gamma_perfect": np.full(rows, reference_energy(network, engine))}
    material = network.material
    has_unit_springs = material.law.is_linear and material.strength == 1
    if network.specimen.family.qualifies_its_g or not has_unit_springs:
        table["lake_thomas"] = np.full(rows, network.lake_thomas)
    return table


def of_run(rig: Rig, rows: int) -> Table:
    return {name: np.full(rows, value) for name, value in rig.seed_columns().items()}
