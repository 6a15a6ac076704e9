"""`netfrac superpose`."""

from pathlib import Path
from typing import Annotated

import typer

from netfrac.commands import options as o


def superpose(
    store: o.StorePath,
    nu: o.Nu = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="STORE", help="The store to write to.", show_default="STORE itself"),
    ] = None,
    config: o.Config = None,
    nx: o.ChooseCount = None,
    ny: o.ChooseCount = None,
    crack_length: o.ChooseCount = None,
    eps_max: o.ChooseNumber = None,
    defect_stiffness: o.ChooseNumber = None,
    defect_strength: o.ChooseNumber = None,
    half_width: o.ChooseCount = None,
    ensemble: o.ChooseName = None,
) -> None:
    """Predict the distribution of γloc at each ν, by convolving a stored single-bond window.

    Example: netfrac superpose results.zarr --nu 0.01,0.05,0.1,0.2
    """
    options = dict(locals(), nu=None)
    from netfrac.analysis.superposition import prediction_records
    from netfrac.commands.choosing import chosen, only
    from netfrac.commands.running import settings_from
    from netfrac.commands.terminal import warn
    from netfrac.ensemble.run import ensure_stored
    from netfrac.errors import InputError
    from netfrac.store.store import Store

    fractions = settings_from("superpose", config, {"nu": nu}).nu
    if fractions is None:
        raise InputError("Say which fractions to predict, as in --nu 0.05,0.1.")
    with chosen(store, options) as study:
        window = only(study.series("single-bond-window"))
        target = Store(out or store, may_be_new=True)
        for fraction in fractions:
            experiment = window.experiment.but(stage="superpose", nu=fraction)
            new = ensure_stored(target, experiment, prediction_records(window, fraction), warn)
            print(f"superpose, ν = {fraction:g}: {'computed' if new else 'already stored'}")
