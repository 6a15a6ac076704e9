"""The public Python interface, which `netfrac/__init__.py` re-exports."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from netfrac.config.parameters import EngineName, Experiment, Specimen, Stage
from netfrac.config.settings import STAGES
from netfrac.ensemble.batch import tabulate_breaks
from netfrac.errors import InputError
from netfrac.model import network as model
from netfrac.model.lattice import lattice_of
from netfrac.protocols.fracture import propagate
from netfrac.protocols.perfect import mounted, perfect_onset
from netfrac.seeds import parse_seeds
from netfrac.store.records import UNITS, Columns
from netfrac.store.store import Store
from netfrac.store.study import CHOOSABLE, Choice, Study


@dataclass(frozen=True, eq=False)
class Network:
    """A pre-cracked network, before loading. Get one from `make_network`."""

    _model: model.Network

    @property
    def parameters(self) -> dict[str, Any]:
        """Its geometry and material."""
        return self._model.specimen.model_dump()

    def bonds(self) -> xr.Dataset:
        """x, y, stiffness and failure_strain of every bond; an absent one has stiffness 0."""
        bonds = self._model.lattice.bonds
        x, y = self._model.lattice.midpoints(bonds)
        fields = {"stiffness": self._model.stiffness, "failure_strain": self._model.failure_strain}
        columns = {"x": x, "y": y} | {name: f.ravel()[bonds] for name, f in fields.items()}
        return xr.Dataset({name: ("bond", v) for name, v in columns.items()}, attrs=self.parameters)

    def __repr__(self) -> str:
        return f"Network({self._model.specimen})"


def make_network(
    nu: float = 0.0,
    seed: int = 0,
    *,
    nx: int = 800,
    ny: int = 200,
    crack_length: int = 160,
    eps_max: float = 1.0,
    defect_stiffness: float = 0.0,
    defect_strength: float = 1.0,
    weibull: float | None = None,
    missing_bonds: ArrayLike | None = None,
) -> Network:
    """The network that the command line makes for the same flags.

    `missing_bonds`, an (n, 2) array of midpoints x, y, replaces the random choice by `nu`.
    """
    specimen = Specimen.of(
        nu=nu, nx=nx, ny=ny, crack_length=crack_length, eps_max=eps_max,
        defect_stiffness=defect_stiffness, defect_strength=defect_strength, weibull=weibull,
    )  # fmt: skip
    seed, *_ = parse_seeds(str(seed))
    if missing_bonds is None:
        return Network(model.build_network(specimen, seed))
    points = np.asarray(missing_bonds, dtype=np.float64)
    if nu or (points.size and (points.ndim != 2 or points.shape[1] != 2)):
        raise InputError("Give missing_bonds as (x, y) pairs, and leave nu out.")
    defects = lattice_of(specimen.nx, specimen.ny).bonds_at(*points.reshape(-1, 2).T)
    if (defects < 0).any():
        raise InputError(
            f"{points[defects.argmin()]} is not the midpoint of a bond of this lattice."
        )
    return Network(model.build_network(specimen, seed, np.unique(defects)))


def crack(
    network: Network,
    advance: int = 200,
    *,
    planar: bool = False,
    load_step: float | None = None,
    engine: EngineName = "native",
) -> xr.Dataset:
    """Crack a network by `advance` ℓx in this process; an advance of 0 stops at the first break.

    Returns a row per broken bond, with order, x, y, stretch, G, advance, gamma_perfect and g.
    """
    experiment = Experiment.of(
        stage="propagate", advance=advance or None, planar=planar, load_step=load_step,
        **network.parameters,
    )  # fmt: skip
    with mounted(network._model, engine, experiment.planar) as rig:
        breaks = propagate(rig, experiment.target, experiment.load_step)
    columns = tabulate_breaks(network._model, breaks)
    columns["gamma_perfect"] = np.full(len(breaks), perfect_onset(experiment, engine).release_rate)
    return _dataset(columns, experiment)


class Results:
    """A store, opened for reading. Get one from `open_store`."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def ensembles(self) -> list[dict[str, Any]]:
        """The stage and parameters of each ensemble. Each can be passed to `load` with `**`."""
        return [experiment.model_dump() for experiment in self._store.experiments()]

    def load(self, stage: Stage, **parameters: Any) -> xr.Dataset:
        """The rows of the one ensemble that has these parameters, verified, each seed once."""
        if stage not in STAGES:
            raise InputError(f"There is no stage {stage!r}. Use one of: {', '.join(STAGES)}.")
        known = ("nu", "bond_list", *CHOOSABLE)
        for name in set(parameters) - set(known):
            raise InputError(f"There is no parameter {name!r}. Use: {', '.join(known)}.")
        ensemble, *others = Study(self._store, Choice()).series(stage, **parameters)
        if others:
            values = ", ".join(f"{e.experiment.nu:g}" for e in (ensemble, *others))
            raise InputError(
                f"The store has {stage} ensembles at ν = {values}. Choose one with nu=."
            )
        failed = {"failed": dict(ensemble.records.failures)}
        return _dataset(ensemble.records.columns, ensemble.experiment, failed)


def open_store(path: str | os.PathLike[str]) -> Results:
    """Open what the stages wrote. Jobs may go on writing to it."""
    return Results(Store(Path(path)))


def _dataset(
    columns: Columns, experiment: Experiment, more: Mapping[str, Any] | None = None
) -> xr.Dataset:
    def variable(values: NDArray[Any], units: str, meaning: str) -> xr.Variable:
        return xr.Variable(
            ("row", "byte")[: values.ndim], values, {"units": units, "long_name": meaning}
        )

    variables = {name: variable(values, *UNITS[name]) for name, values in columns.items()}
    if "G" in columns:
        variables["g"] = variable(
            columns["G"] / columns["gamma_perfect"] - 1, "1", "G/Γperfect − 1"
        )
    return xr.Dataset(variables, attrs=experiment.model_dump() | dict(more or {}))
