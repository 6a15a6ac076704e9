"""The public Python interface, which `netfrac/__init__.py` re-exports."""

import contextlib
import inspect
import signal
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from netfrac import datasets
from netfrac.commands import terminal
from netfrac.config.declaration import STAGES, Declaration, Stage
from netfrac.config.locations import PathLike, user_path
from netfrac.config.parameters import LISTED, PARAMETERS, Experiment, Specimen
from netfrac.config.settings import (
    DEFAULT_THRESHOLD,
    KEYS,
    EngineName,
    Settings,
    keys_of,
    require_known,
)
from netfrac.config.yaml_file import settings_from
from netfrac.ensemble.batch import references, tabulate_breaks
from netfrac.ensemble.listed import check_tip
from netfrac.ensemble.sources import Sources
from netfrac.ensemble.stage import labels, run_stage
from netfrac.ensemble.vetting import check_geometry
from netfrac.errors import InputError, warn
from netfrac.formats.law_table import stored_name
from netfrac.model import network as model
from netfrac.model.build import build_network
from netfrac.model.strip.builder import Strip
from netfrac.model.strip.geometry import lattice_of
from netfrac.protocols.fracture import propagate
from netfrac.protocols.perfect import mounted
from netfrac.protocols.replay import state_after
from netfrac.seeds import format_seeds, parse_seeds
from netfrac.store.choice import Choice
from netfrac.store.records import Records
from netfrac.store.store import Store
from netfrac.store.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Function = TypeVar("Function", bound=Callable[..., Any])

_OF_A_NETWORK = {name: key for name, key in PARAMETERS.items() if "generate" in key.stages} | {
    name: KEYS[name] for name in ("nodes", "bonds", "data", "box", "index_base")
}


def _spelled_out(
    keys: Mapping[str, Declaration], stage: Stage | None = None
) -> Callable[[Function], Function]:
    """Show a function's `**` arguments by name in `help()`, with the defaults of a stage if any."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        named = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=key.paper.get(stage, key.default) if stage else None,
            )
            for name, key in keys.items()
            if name not in signature.parameters
        ]
        function.__signature__ = signature.replace(parameters=own + named)  # type: ignore[attr-defined]
        return function

    return decorate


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


@_spelled_out(_OF_A_NETWORK, "generate")
def make_network(
    nu: float = 0.0, seed: int = 0, *, missing_bonds: ArrayLike | None = None, **parameters: Any
) -> Network:
    """The network that the command line makes for the same flags.

    `nodes` and `bonds` may be files, arrays or tables, and `bonds` a networkx graph.
    `missing_bonds`, an (n, 2) array of midpoints x, y, replaces the random choice by `nu`.
    """
    require_known(parameters, _OF_A_NETWORK, "parameter")
    given = {name: value for name, value in parameters.items() if value is not None}
    sources = Sources.read(Settings.read(given | {"nu": nu}))
    if several := [name for name, values in sources.lists.items() if len(values) > 1]:
        raise InputError(f"A network has one {several[0]}. For a list of values, use run.")
    values = sources.implied("generate") | {name: one for name, (one,) in sources.lists.items()}
    specimen = Specimen(**sources.completed("generate", values)).rounded()
    seed, *_ = parse_seeds(str(seed))
    contents = sources.contents(specimen)
    if missing_bonds is None:
        _warn_of(specimen.doubts())
        return Network(build_network(specimen, seed, None, contents))
    if not specimen.is_strip:
        raise InputError("missing_bonds only fits the paper's strip. Give nodes and bonds instead.")
    points = np.asarray(missing_bonds, dtype=np.float64)
    if nu or (points.size and (points.ndim != 2 or points.shape[1] != 2)):
        raise InputError("Give missing_bonds as (x, y) pairs, and leave nu out.")
    lattice = lattice_of(specimen.nx, specimen.ny)
    defects = lattice.bonds_at(*points.reshape(-1, 2).T)
    if (defects < 0).any():
        raise InputError(
            f"{points[defects.argmin()]} is not the midpoint of a bond of this lattice."
        )
    if not defects.size:
        warn("missing_bonds is empty, so the network is the perfect lattice.")
    network = build_network(specimen, seed, defects := np.unique(defects), contents)
    assert isinstance(network, Strip)
    _warn_of(replace(specimen, nu=round(defects.size / lattice.bond_count, 6)).doubts())
    _warn_of(check_tip(network, "missing_bonds"))
    return Network(network)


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
    _warn_of(experiment.tip_doubts(experiment.final_tip))
    _warn_of([] if experiment.is_strip else check_geometry(network._model, experiment))
    with mounted(network._model, engine, experiment.planar) as rig:
        breaks = list(propagate(rig, experiment.target, experiment.load_step))
    columns = tabulate_breaks(network._model, breaks)
    columns |= references(network._model, engine, len(breaks))
    if Records({"seed": np.zeros(len(breaks), int), **columns}).lowered.size:
        warn("G falls during this run, as when bonds break where it is measured. Gc is its peak.")
    return datasets.of_rows(columns, experiment.record())


def state(
    network: Network, after: int = 0, *, planar: bool = False, engine: EngineName = "native"
) -> xr.Dataset:
    """The network after that many breaks, in equilibrium, just as the next bond is about to go.

    Returns `position` by node, and i, j, x, y, strain and force by intact bond.
    """
    if not isinstance(after, int | np.integer) or after < 0:
        raise InputError(f"after={after!r}: use a whole number of breaks, from 0.")
    snapshot = state_after(network._model, int(after), engine, planar)
    return datasets.of_state(network._model, snapshot)


class Results:
    """A store, opened for reading. Get one from `run` or `open_store`."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def __repr__(self) -> str:
        return f"Results({str(self._store.path)!r})"

    def ensembles(self) -> list[dict[str, Any]]:
        """The stage and parameters of each ensemble. Each can be passed to `load` with `**`."""
        return [experiment.record() for experiment in self._store.experiments()]

    def load(self, stage: Stage, **parameters: Any) -> xr.Dataset:
        """The rows of the one ensemble that has these parameters, verified, each seed once."""
        require_known([stage], STAGES, "stage")
        require_known(parameters, [*PARAMETERS, *LISTED], "parameter")
        wanted = {
            k: PARAMETERS[k].read(v) if k in PARAMETERS and v != PARAMETERS[k].default else v
            for k, v in parameters.items()
        }
        if "force_law" in wanted:
            wanted["force_law"] = stored_name(wanted["force_law"])
        with self._study(Choice()) as study:
            ensemble, *others = study.series(stage, **wanted)
            if others:
                values = ", ".join(str(e.experiment.nu) for e in (ensemble, *others))
                raise InputError(
                    f"The store has {stage} ensembles at ν = {values}. Choose one with nu=."
                )
        return datasets.of_ensemble(ensemble)

    @_spelled_out(PARAMETERS)
    def analyze(
        self,
        what: str,
        *,
        against: str | None = None,
        group_by: Iterable[str] = (),
        ensemble: Iterable[str] = (),
        threshold: float = DEFAULT_THRESHOLD,
        **parameters: object,
    ) -> dict[str, Any]:
        """What `netfrac analyze WHAT --json` prints. Parameters choose ensembles, as flags do."""
        from netfrac.analysis.document import analyse, document

        with self._study(Choice.read(parameters, ensemble, group_by, against, threshold)) as study:
            return document(what, study, analyse(what, study))

    @_spelled_out(PARAMETERS)
    def plot(
        self,
        what: str,
        *,
        against: str | None = None,
        seed: int | None = None,
        design: str | None = None,
        group_by: Iterable[str] = (),
        ensemble: Iterable[str] = (),
        threshold: float = DEFAULT_THRESHOLD,
        **parameters: object,
    ) -> "Figure":
        """The figure that `netfrac plot WHAT` saves. A notebook shows it."""
        from netfrac.figures.drawing import figure_of
        from netfrac.figures.style import Subject

        with self._study(Choice.read(parameters, ensemble, group_by, against, threshold)) as study:
            return figure_of(what, Subject.of(what, study, seed, design))

    @contextlib.contextmanager
    def _study(self, choice: Choice) -> Iterator[Study]:
        yield (study := Study(self._store, choice))
        _warn_of(study.doubts)


def open_store(path: PathLike) -> Results:
    """Open what the stages wrote. Jobs may go on writing to it."""
    return Results(Store(user_path(path)))


@_spelled_out(KEYS)
def run(
    stage: Stage, *, config: PathLike | None = None, progress: bool = True, **settings: object
) -> Results:
    """Do what the command of this name does, with its flags as arguments, and open the store.

    Any physical number takes a list. Failed seeds are stored with their reasons, and warned of.
    """
    require_known([stage], STAGES, "stage")
    given = {name: value for name, value in settings.items() if value is not None}
    path = None if config is None else user_path(config)
    if stage == "superpose":
        return _superpose(path, given)
    require_known(given, keys_of(stage), f"{stage} setting")
    checked = settings_from(stage, path, given)
    shown = terminal.progress if progress else terminal.no_progress
    outcome = run_stage(stage, checked, shown, terminal.say if progress else lambda line: None)
    if outcome.stopped_by:
        signal.raise_signal(outcome.stopped_by)  # now that all is saved, it has its usual effect
    experiments = [backlog.request.experiment for backlog in outcome.backlogs]
    for backlog, label in zip(outcome.backlogs, labels(experiments), strict=True):
        if failures := backlog.failures:
            warn(f"Failed {label}: {format_seeds(failures)}. {next(iter(failures.values()))}")
    return Results(Store(checked.out.absolute()))


def _superpose(config: Path | None, given: dict[str, object]) -> Results:
    """This stage reads its window from `out`, and the other arguments choose among windows."""
    from netfrac.analysis.superposition import store_predictions

    own: dict[str, object] = {name: given.pop(name) for name in ("nu", "out") if name in given}
    checked = settings_from("superpose", config, own)
    store = Store(checked.out.absolute())
    store_predictions(Study(store, Choice.read(given)), checked.parameters.get("nu", ()), store)
    return Results(store)


def _warn_of(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warn(doubt)
