"""`netfrac analyze`."""

import importlib
from enum import StrEnum
from typing import Annotated

import typer

from netfrac.commands import options as o


class Analysis(StrEnum):
    """Each is the module of that name in `netfrac.analysis`."""

    RCURVE = "rcurve"
    SCALING = "scaling"
    WINDOW = "window"
    TAIL = "tail"
    GUMBEL = "gumbel"
    SUPERPOSITION = "superposition"
    CORRELATION = "correlation"
    PATH = "path"
    CONVERGENCE = "convergence"
    BRIDGING = "bridging"
    CLAIMS = "claims"


_FIT_THE_TAIL = (Analysis.TAIL, Analysis.GUMBEL, Analysis.CLAIMS)


def analyze(
    what: Annotated[Analysis, typer.Argument(metavar="WHAT", help=", ".join(Analysis) + ".")],
    store: o.StorePath,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
    threshold: o.Threshold = o.DEFAULT_THRESHOLD,
    nu: o.ChooseNu = None,
    nx: o.ChooseCount = None,
    ny: o.ChooseCount = None,
    crack_length: o.ChooseCount = None,
    eps_max: o.ChooseNumber = None,
    defect_stiffness: o.ChooseNumber = None,
    defect_strength: o.ChooseNumber = None,
    weibull: o.ChooseOptional = None,
    advance: o.ChooseCount = None,
    planar: o.ChoosePlanar = None,
    load_step: o.ChooseOptional = None,
    half_width: o.ChooseCount = None,
    ensemble: o.ChooseName = None,
    group_by: o.GroupBy = None,
) -> None:
    """Derive statistics from a store, with 95% confidence intervals.

    Example: netfrac analyze gumbel results.zarr --nu 0.2 --json
    """
    options = dict(locals())
    from netfrac.commands.choosing import chosen
    from netfrac.commands.printing import print_json, print_tables

    report = importlib.import_module(f"netfrac.analysis.{what}").report
    with chosen(store, options) as study:
        tables = report(study, threshold) if what in _FIT_THE_TAIL else report(study)
        if json:
            print_json({"analysis": what, "store": str(store), "notes": study.notes}, tables)
        else:
            print_tables(tables)
