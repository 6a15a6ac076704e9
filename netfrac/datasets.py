"""The xarray Datasets that the Python interface returns."""

import json
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import xarray as xr

from netfrac.model.network import Network
from netfrac.protocols.replay import Snapshot
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import UNITS, Columns

_SECOND_TABLES = {"point", "node", "axis", "rotation_axis"}
"""The dimensions of a pull's curve, and of a state's nodes."""

_CURVE = ("seed", "stretch", "force", "stress", "energy", "bending_energy")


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
    found = {name: (values, *UNITS[name]) for name, values in columns.items()}
    if "G" in columns:
        found["g"] = (columns["G"] / columns["gamma_perfect"] - 1, "1", "G/Γperfect − 1")
    if "network" in attributes:  # its lengths and forces are in the user's units
        own = {"1": "1", "l_x": "l_x"}
        found = {k: (v, own.get(units, ""), meaning) for k, (v, units, meaning) in found.items()}
    variables = {
        name: (("row", "byte")[: values.ndim], values, {"units": units, "long_name": meaning})
        for name, (values, units, meaning) in found.items()
    }
    return Dataset(variables, attrs=attributes)


def of_ensemble(ensemble: Ensemble) -> xr.Dataset:
    records = ensemble.records.breaks
    attributes = ensemble.experiment.record()
    data = of_rows(records.columns, attributes | {"failed": dict(ensemble.records.failures)})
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
    columns["i"], columns["j"] = graph.ids[graph.ends].T
    variables = {name: ("bond", values.copy()) for name, values in columns.items()}
    return Dataset(variables, attrs=network.specimen.record())


def of_state(network: Network, snapshot: Snapshot) -> xr.Dataset:
    graph = network.graph
    bonds = snapshot.intact
    by_bond = dict(zip("ij", graph.ids[graph.ends[bonds]].T, strict=True))
    by_bond |= dict(zip("xyz", graph.midpoints[bonds].T, strict=False))
    by_bond["strain"] = network.element.strains(snapshot, bonds)
    by_bond["force"] = network.element.tensions(snapshot, bonds)
    by_node = {"position": network.positions(snapshot).T, "rest_position": graph.positions.copy()}
    return Dataset(
        {name: ("bond", values) for name, values in by_bond.items()}
        | {name: (("node", "axis"), values) for name, values in by_node.items()},
        {"axis": list("xyz"[: graph.dimensions]), "node": graph.ids},
        network.specimen.record() | {"stretch": snapshot.stretch, "after": snapshot.broken},
    )
