"""A store as Python users read it: its datasets, analyses and figures."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr

from netfrac import datasets
from netfrac.config.method import CHOOSERS, METHOD
from netfrac.config.parameters import LISTED, PARAMETERS
from netfrac.config.settings import DEFAULT_THRESHOLD, require_known
from netfrac.config.signatures import spelled_out
from netfrac.config.stages import STAGES, Stage
from netfrac.errors import InputError, warn
from netfrac.formats.law_table import stored_name
from netfrac.store.choice import Choice
from netfrac.store.contents import references_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.store import Store
from netfrac.store.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        ensemble = self._ensemble(stage, parameters)
        if ensemble.experiment.row.searches:  # Its rows are no breaks.
            return datasets.of_ensemble(ensemble)
        references = references_of(self._store.path, ensemble)
        return datasets.with_references(datasets.of_ensemble(ensemble), references)

    def curve(self, **parameters: Any) -> xr.Dataset:
        """The points of a pull's curve: seed, stretch, force, stress and energy."""
        return datasets.of_curve(self._ensemble("pull", parameters))

    def _ensemble(self, stage: Stage, parameters: Mapping[str, Any]) -> Ensemble:
        require_known([stage], STAGES, "stage")
        require_known(parameters, [*PARAMETERS, *LISTED, "search_seeds"], "parameter")
        wanted = dict(parameters)
        for name, value in parameters.items():
            if name in PARAMETERS and value != PARAMETERS[name].default:
                wanted[name] = PARAMETERS[name].read(value)
        if "force_law" in wanted:
            wanted["force_law"] = stored_name(wanted["force_law"])
        with self._study(Choice()) as study:
            ensemble, *others = study.series(stage, **wanted)
            if others:
                values = ", ".join(str(e.experiment.nu) for e in (ensemble, *others))
                raise InputError(
                    f"The store has {stage} ensembles at ν = {values}. Choose one with nu=."
                )
        return ensemble

    @spelled_out(METHOD | CHOOSERS)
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

        given = _given(against=against, threshold=threshold, **parameters)
        with self._study(Choice.read(given, ensemble, group_by)) as study:
            return document(what, study, analyse(what, study))

    @spelled_out(METHOD | CHOOSERS)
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
        units: Mapping[str, str] | None = None,
        **parameters: object,
    ) -> "Figure":
        """The figure that `netfrac plot WHAT` saves. A notebook shows it."""
        from netfrac.figures.drawing import figure_of
        from netfrac.figures.style import Subject

        given = _given(against=against, threshold=threshold, **parameters)
        with self._study(Choice.read(given, ensemble, group_by)) as study:
            return figure_of(what, Subject.of(what, study, seed, design, units))

    @contextlib.contextmanager
    def _study(self, choice: Choice) -> Iterator[Study]:
        study = Study(self._store, choice)
        yield study
        for doubt in study.doubts:
            warn(doubt)


def _given(**arguments: object) -> dict[str, object]:
    """None leaves an option at its default. For a parameter it is a value, as in weibull=None."""
    return {
        name: value for name, value in arguments.items() if value is not None or name in PARAMETERS
    }
