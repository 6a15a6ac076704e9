"""A store as Python users read it: its datasets, analyses and figures."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import xarray as xr

from netfrac import datasets
from netfrac.config.parameters import LISTED, PARAMETERS
from netfrac.config.settings import (
    DEFAULT_THRESHOLD,
    require_known,
)
from netfrac.config.signatures import spelled_out
from netfrac.config.stages import STAGES, Stage
from netfrac.errors import InputError, warn
from netfrac.formats.law_table import stored_name
from netfrac.store.choice import Choice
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

    @spelled_out(PARAMETERS)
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

    @spelled_out(PARAMETERS)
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
        study = Study(self._store, choice)
        yield study
        for doubt in study.doubts:
            warn(doubt)
