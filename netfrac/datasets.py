"""The xarray Datasets that the Python interface returns."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from netfrac.model.mechanics import strains
from netfrac.model.network import Network
from netfrac.protocols.replay import Snapshot
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import UNITS, Columns


class Dataset(xr.Dataset):  # type: ignore[no-untyped-call]
    """Its attributes are plain Python. netCDF has no None, bool or mapping, so those are saved as
    JSON text."""

    __slots__ = ()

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
    variables = {
        name: (("row", "byte")[: values.ndim], values, {"units": units, "long_name": meaning})
        for name, (values, units, meaning) in found.items()
    }
    return Dataset(variables, attrs=attributes)


def of_ensemble(ensemble: Ensemble) -> xr.Dataset:
    records = ensemble.records
    data = of_rows(
        records.columns, ensemble.experiment.record() | {"failed": dict(records.failures)}
    )
    if records.designs:
        data["design"] = "row", [records.designs[s].name for s in records.columns["seed"].tolist()]
    return data


def of_bonds(network: Network) -> xr.Dataset:
    bonds = network.lattice.bonds
    x, y = network.lattice.midpoints(bonds)
    fields = {"stiffness": network.stiffness, "failure_strain": network.failure_strain}
    columns = {"x": x, "y": y} | {name: field.ravel()[bonds] for name, field in fields.items()}
    return Dataset({k: ("bond", v) for k, v in columns.items()}, attrs=network.specimen.record())


def of_state(network: Network, snapshot: Snapshot) -> xr.Dataset:
    lattice, bonds = network.lattice, np.flatnonzero(snapshot.stiffness)
    rest, strain = lattice.rest_positions(), strains(snapshot.displacement).ravel()[bonds]
    (i, j), (x, y) = lattice.ends(bonds), lattice.midpoints(bonds)
    force = snapshot.stiffness.ravel()[bonds] * strain
    by_bond = {"i": i, "j": j, "x": x, "y": y, "strain": strain, "force": force}
    by_node = {"position": rest + snapshot.displacement, "rest_position": rest}
    return Dataset(
        {name: ("bond", values) for name, values in by_bond.items()}
        | {name: (("node", "axis"), field.reshape(2, -1).T) for name, field in by_node.items()},
        {"axis": ["x", "y"]},
        network.specimen.record() | {"stretch": snapshot.stretch, "after": snapshot.broken},
    )
