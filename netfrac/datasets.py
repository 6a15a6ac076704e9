"""The xarray Datasets that the Python interface returns."""

import json
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from netfrac.config.lattices import LATTICE_ROWS, NO_LATTICE
from netfrac.model.graph import Arrays
from netfrac.model.network import Network
from netfrac.model.state import State
from netfrac.protocols.replay import Snapshot
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import UNITS, Columns

_SECOND_TABLES = {"point", "node", "axis", "rotation_axis"}
"""The dimensions of a pull's curve, and of a state's nodes."""

_OWN_UNITS = ("network", "thickness", "youngs_modulus")
"""With any of these, lengths or forces are in the user's units."""

_CURVE = (
    "seed",
    "stretch",
    "force",
    "stress",
    "energy",
    "bending_energy",
    "travel",
    "lost_energy",
    "leg",
    "time",
    "non_affinity",
)

_OF_LABELS = {
    "file_row": {"units": "1", "long_name": "row of the breaking bond in the user's file"},
    "type": {"units": "1", "long_name": "type of the breaking bond in the user's file"},
}


class Dataset(xr.Dataset):  # type: ignore[no-untyped-call]
    """Its attributes are plain Python. netCDF has no None, bool or mapping, so those are saved as
    JSON text."""

    __slots__ = ()

    def to_dataframe(self, dim_order: Sequence[Hashable] | None = None) -> Any:
        """The table along the dimensions named, by default the breaks or the bonds.

        Some datasets hold two tables, such as a pull's breaks and its curve. xarray would pair
        every row of one with every row of the other.
        """
        if dim_order is None:
            if not self.sizes.keys() & _SECOND_TABLES or not self.sizes.keys() - _SECOND_TABLES:
                return super().to_dataframe()
            dim_order = [name for name in self.sizes if name not in _SECOND_TABLES]
        table = self.drop_dims([name for name in self.sizes if name not in dim_order])
        return xr.Dataset.to_dataframe(table, dim_order)

    def to_netcdf(self, *args: Any, **options: Any) -> Any:
        attributes = {
            name: json.dumps(value) if value is None or isinstance(value, bool | dict) else value
            for name, value in self.attrs.items()
        }
        return xr.Dataset(self.data_vars, self.coords, attributes).to_netcdf(*args, **options)


def of_rows(columns: Columns, attributes: Mapping[str, Any]) -> xr.Dataset:
    in_own_units = not attributes.keys().isdisjoint(_OWN_UNITS)
    in_own_units |= LATTICE_ROWS.get(attributes.get("lattice", ""), NO_LATTICE).has_chains
    variables = {}
    for name, values in columns.items():
        units, meaning = UNITS[name]
        if in_own_units and units not in ("1", "l_x"):
            units = ""
        dimensions = ("row", "byte")[: values.ndim]
        variables[name] = dimensions, values, {"units": units, "long_name": meaning}
    if "gamma_perfect" in columns:
        g = columns["G"] / columns["gamma_perfect"] - 1
        variables["g"] = ("row",), g, {"units": "1", "long_name": "G/Γperfect − 1"}
    return Dataset(variables, attrs=attributes)


def with_references(data: xr.Dataset, references: Arrays) -> xr.Dataset:
    """The rows of breaks, with the names of their nodes and their bonds' rows in a user's file."""
    for name, values in references.items():
        attributes = data[name].attrs if name in data else _OF_LABELS[name]
        data[name] = "row", values, attributes
    return data


def of_ensemble(ensemble: Ensemble) -> xr.Dataset:
    records = ensemble.records.breaks
    attributes = ensemble.experiment.record()
    columns = {name: column for name, column in records.columns.items() if name != "non_affinity"}
    data = of_rows(columns, attributes | {"failed": dict(ensemble.records.failures)})
    if records.designs:
        data["design"] = "row", [records.designs[s].name for s in records.columns["seed"].tolist()]
    if ensemble.experiment.row.has_curve:
        for name, values in of_curve(ensemble).items():
            data[f"curve_{name}"] = values
    return data


def of_curve(ensemble: Ensemble) -> xr.Dataset:
    stored = ensemble.records.curve.columns
    columns = {name: stored[name] for name in _CURVE if name in stored}
    return of_rows(columns, ensemble.experiment.record()).rename_dims(row="point")


def of_bonds(network: Network) -> xr.Dataset:
    graph = network.graph
    columns = dict(zip("xyz", graph.midpoints.T, strict=False))
    columns["stiffness"] = network.stiffness
    columns["failure_strain"] = network.failure_strain
    columns["rest_length"] = network.material.rest_length
    columns |= graph.references(np.arange(len(graph.ends)))
    for name in ("contour_length", "fibre"):
        if (values := getattr(graph, name)) is not None:
            columns[name] = values
    variables = {name: ("bond", values.copy()) for name, values in columns.items()}
    return Dataset(variables, attrs=network.specimen.record())


def of_state(network: Network, snapshot: Snapshot) -> xr.Dataset:
    graph = network.graph
    variables = {name: ("bond", values) for name, values in _by_bond(network, snapshot).items()}
    coordinates = {"axis": list("xyz"[: graph.dimensions]), "node": graph.labels}
    if network.element.rotations == 3:
        coordinates["rotation_axis"] = list("xyz")
    attributes = network.specimen.record() | {"stretch": snapshot.stretch, "after": snapshot.broken}
    return Dataset(variables | _by_node(network, snapshot), coordinates, attributes)


def _by_bond(network: Network, state: State) -> dict[str, NDArray[Any]]:
    graph = network.graph
    element = network.element
    bonds = state.intact
    columns = graph.references(bonds)
    columns |= dict(zip("xyz", graph.midpoints[bonds].T, strict=False))
    columns["strain"] = element.strains(state, bonds)
    columns["force"] = element.tensions(state, bonds)
    columns["load_ratio"] = network.loads(state, bonds)
    columns["energy"] = element.energies(state, bonds)
    if graph.contour_length is not None:
        columns["contour_length"] = graph.contour_length[bonds]
    return columns | element.outputs(state, bonds)


def _by_node(network: Network, state: State) -> dict[str, Any]:
    graph = network.graph
    unknowns = state.displacement[:, : len(graph.positions)]  # Rods have inner nodes after these.
    variables: dict[str, Any] = {
        "position": (("node", "axis"), network.positions(state).T),
        "rest_position": (("node", "axis"), graph.positions.copy()),
    }
    if not network.specimen.element_row.moves:
        # Fuses do not move: their one unknown is a potential.
        variables["position"] = ("node", "axis"), graph.positions.copy()
        variables["potential"] = "node", unknowns["xyz".index(network.specimen.axis)]
    turns = unknowns[graph.dimensions :]
    if len(turns) == 1:
        variables["rotation"] = "node", turns[0]
    elif len(turns) == 3:
        variables["rotation"] = ("node", "rotation_axis"), turns.T
    return variables
