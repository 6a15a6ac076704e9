"""The public Python interface, which `netfrac/__init__.py` re-exports."""

import math
import numbers
import signal
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from netfrac import datasets
from netfrac.arrays import Ints
from netfrac.commands import terminal
from netfrac.config.declaration import Group
from netfrac.config.locations import PathLike, user_path
from netfrac.config.parameters import PROTOCOL, Experiment, Specimen
from netfrac.config.settings import (
    KEYS,
    EngineName,
    Settings,
    keys_of,
    require_known,
)
from netfrac.config.signatures import spelled_out
from netfrac.config.stages import STAGES, Stage
from netfrac.config.strip_checks import tip_doubts
from netfrac.config.yaml_file import settings_from
from netfrac.ensemble.planning.defaults import completed, implied
from netfrac.ensemble.planning.listed import check_tip, finder_for
from netfrac.ensemble.planning.sources import Sources
from netfrac.ensemble.planning.vetting import check_geometry
from netfrac.ensemble.stage import labels, run_stage
from netfrac.ensemble.workers.batch import Batch, task_of
from netfrac.ensemble.workers.checkpoint import Watch
from netfrac.errors import InputError, warn
from netfrac.model import network as model
from netfrac.model.build import Contents, build_network, graph_of, remounted
from netfrac.model.checks import doubts_on
from netfrac.protocols.fracture import propagate
from netfrac.protocols.mounting import mounted
from netfrac.protocols.replay import state_after, state_at
from netfrac.results import Results
from netfrac.seeds import format_seeds, parse_seeds
from netfrac.stages import work_of
from netfrac.stages.propagate import tabulate
from netfrac.store.choice import Choice
from netfrac.store.doubts import doubts_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Records
from netfrac.store.store import Store
from netfrac.store.study import Study

_OF_A_NETWORK = {
    name: key
    for name, key in KEYS.items()
    if key.group not in (Group.RUNNING, Group.PROTOCOL)
    and name not in ("seeds", "out", "networks", "missing_bonds")
}
"""The arguments of `make_network`: all that says what a specimen is, and how it is held."""

_OF_A_PULL = {
    name: KEYS[name]
    for name in STAGES["pull"].own
    if name in PROTOCOL and name not in STAGES["generate"].own
}


@dataclass(frozen=True, eq=False)
class Network:
    """A network before loading. Get one from `make_network`."""

    _model: model.Network

    @property
    def parameters(self) -> dict[str, Any]:
        """Its geometry and material."""
        return self._model.specimen.record()

    def bonds(self) -> xr.Dataset:
        """Each bond's place, nodes, stiffness (0 if absent), failure_strain and rest_length."""
        return datasets.of_bonds(self._model)

    def __repr__(self) -> str:
        return f"Network({', '.join(f'{k}={v!r}' for k, v in self.parameters.items())})"


@spelled_out(_OF_A_NETWORK, "generate")
def make_network(
    nu: float = 0.0, seed: int = 0, *, missing_bonds: ArrayLike | None = None, **parameters: Any
) -> Network:
    """The network that the command line makes for the same flags.

    `nodes` and `bonds` may be files, arrays or tables, and `bonds` a networkx graph.
    `missing_bonds`, an array with a midpoint in each row, replaces the random choice by `nu`.
    """
    require_known(parameters, _OF_A_NETWORK, "parameter")
    given = {name: value for name, value in parameters.items() if value is not None}
    sources = Sources.read(Settings.read(given | {"nu": nu}))
    if several := [name for name, values in sources.lists.items() if len(values) > 1]:
        raise InputError(f"A network has one {several[0]}. For a list of values, use run.")
    values = implied("generate", sources.lists) | {
        name: one for name, (one,) in sources.lists.items()
    }
    complete = completed("generate", sources.fitted(values), sources.content)
    specimen = Specimen(**sources.supported(complete)).rounded()
    seed, *_ = parse_seeds(str(seed))
    contents = sources.contents(specimen)
    if missing_bonds is None:
        _warn_of(specimen.doubts())
        network = build_network(specimen, seed, None, contents)
        _warn_of(doubts_on(network))
        return Network(network)
    defects, count = _listed_defects(missing_bonds, specimen, seed, contents)
    network = build_network(specimen, seed, defects, contents)
    _warn_of(replace(specimen, nu=round(defects.size / count, 6)).doubts())
    _warn_of(check_tip(network, "missing_bonds") if specimen.is_strip else doubts_on(network))
    return Network(network)


def _listed_defects(
    midpoints: ArrayLike, specimen: Specimen, seed: int, contents: Contents
) -> tuple[Ints, int]:
    """With the number of all bonds."""
    graph, _ = graph_of(specimen, seed, contents)
    points = np.asarray(midpoints, dtype=np.float64)
    if specimen.nu or (points.size and points.shape[1:] != (graph.dimensions,)):
        kind = "(x, y) pairs" if graph.dimensions == 2 else "(x, y, z) triples"
        raise InputError(f"Give missing_bonds as {kind}, and leave nu out.")
    finder = finder_for(specimen, graph)
    defects = finder.at(points.reshape(-1, graph.dimensions))
    if (defects < 0).any():
        raise InputError(
            f"{points[defects.argmin()]} is not the midpoint of a bond of {finder.title}."
        )
    if not defects.size:
        warn("missing_bonds is empty, so the network is the perfect lattice.")
    return np.unique(defects), len(graph.ends)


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
    experiment = Experiment(
        stage="propagate",
        advance=advance or None,
        planar=planar,
        load_step=load_step,
        **network._model.specimen.values(),
    ).rounded()
    cracked = network._model
    if not experiment.family.can_be_remounted:
        _warn_of(tip_doubts(experiment, experiment.final_tip))
    else:
        if not experiment.crack_length:
            # A notch of its own is the pre-crack, so the sides slide.
            cracked = remounted(cracked, experiment)
        _warn_of(check_geometry(cracked, experiment))
    with mounted(cracked, engine, experiment.planar) as rig:
        breaks = list(propagate(rig, experiment.target, experiment.load_step))
    columns = tabulate(rig, engine, breaks)
    _warn_of(
        doubts_of(experiment, Records({"seed": np.full(len(breaks), cracked.seed), **columns}))
    )
    data = datasets.of_rows(columns, experiment.record())
    if not experiment.network:
        return data
    return datasets.with_references(data, cracked.graph.references(columns["bond"]))


@spelled_out(_OF_A_PULL)
def pull(network: Network, *, engine: EngineName = "native", **protocol: Any) -> xr.Dataset:
    """Pull a network to rupture in this process. The arguments are the stage's flags for that.

    Returns what `Results.load` does: a row per broken bond, and the curve as curve_stretch,
    curve_force, curve_stress and curve_energy.
    """
    require_known(protocol, _OF_A_PULL, "argument of pull")
    pulled = network._model
    lists = Sources.read(Settings.read({k: v for k, v in protocol.items() if v is not None})).lists
    if several := [name for name, values in lists.items() if len(values) > 1]:
        raise InputError(f"A pull has one {several[0]}. For a list of values, use run.")
    given = {name: one for name, (one,) in lists.items()}
    experiment = Experiment(stage="pull", **pulled.specimen.values(), **given).rounded()
    if not experiment.family.can_be_remounted:
        raise InputError(
            "The paper's strip is made for crack. To pull the same lattice, give make_network "
            "lattice='triangular'."
        )
    _warn_of(check_geometry(pulled, experiment))
    task = task_of(Batch(experiment, engine, {pulled.seed: None}), pulled.seed, Watch())
    task.network = pulled
    columns = work_of("pull").compute(task)
    records = Records({"seed": np.full(len(columns["stretch"]), pulled.seed), **columns})
    _warn_of(doubts_of(experiment, records))
    data = datasets.of_ensemble(Ensemble(experiment, records))
    if not experiment.network:
        return data
    return datasets.with_references(data, pulled.graph.references(records.breaks.columns["bond"]))


def state(
    network: Network,
    after: int = 0,
    *,
    stretch: float | None = None,
    planar: bool = False,
    engine: EngineName = "native",
) -> xr.Dataset:
    """The network after that many breaks, in equilibrium, just as the next bond is about to go.

    With `stretch`, it is the network when a pull first reaches that stretch. Returns `position` by
    node, and i, j, x, y, strain and force by intact bond.
    """
    if not isinstance(after, int | np.integer) or after < 0:
        raise InputError(f"after={after!r}: use a whole number of breaks, from 0.")
    if stretch is None:
        snapshot = state_after(network._model, int(after), engine, planar)
    elif after:
        raise InputError("Give either after or stretch: each chooses a state by itself.")
    elif isinstance(stretch, numbers.Real) and 1 <= stretch < math.inf:
        snapshot = state_at(network._model, float(stretch), engine, planar)
    else:
        raise InputError(f"stretch={stretch!r}: use a number from 1 on, in compression too.")
    return datasets.of_state(network._model, snapshot)


def open_store(path: PathLike) -> Results:
    """Open what the stages wrote. Jobs may go on writing to it."""
    return Results(Store(user_path(path)))


@spelled_out(KEYS)
def run(
    stage: Stage, *, config: PathLike | None = None, progress: bool = True, **settings: object
) -> Results:
    """Do what the command of this name does, with its flags as arguments, and open the store.

    Any physical number takes a list. Failed seeds are stored with their reasons, and warned of.
    """
    require_known([stage], STAGES, "stage")
    given = {name: value for name, value in settings.items() if value is not None}
    path = None if config is None else user_path(config)
    if STAGES[stage].derived_from:
        return _superpose(path, given)
    require_known(given, keys_of(stage), f"{stage} setting")
    checked = settings_from(stage, path, given)
    shown = terminal.progress if progress else terminal.no_progress
    outcome = run_stage(stage, checked, shown, terminal.say if progress else lambda line: None)
    if outcome.stopped_by:
        signal.raise_signal(outcome.stopped_by)  # now that all is saved, it has its usual effect
    for backlogs in (outcome.backlogs, outcome.confirmations):
        experiments = [backlog.request.experiment for backlog in backlogs]
        for backlog, label in zip(backlogs, labels(experiments), strict=True):
            if failures := backlog.failures:
                warn(f"Failed {label}: {format_seeds(failures)}. {next(iter(failures.values()))}")
    if checked.write:
        from netfrac.analysis.searches.outcome import Conclusion

        Conclusion(checked, [backlog.request.experiment for backlog in outcome.backlogs]).write()
    return Results(Store(checked.out.absolute()))


def _superpose(config: Path | None, given: dict[str, object]) -> Results:
    """This stage reads its window from `out`, and the other arguments choose among windows."""
    from netfrac.analysis.cracks.predictions import store_predictions

    own: dict[str, object] = {name: given.pop(name) for name in ("nu", "out") if name in given}
    checked = settings_from("superpose", config, own)
    store = Store(checked.out.absolute())
    store_predictions(Study(store, Choice.read(given)), checked.parameters.get("nu", ()), store)
    return Results(store)


def _warn_of(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warn(doubt)
