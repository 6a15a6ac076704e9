"""Small design problems, searched in this process."""

import warnings
from collections import deque
from pathlib import Path

from netfrac.config.settings import Settings
from netfrac.ensemble.planning.plan import plan
from netfrac.search.design import effort_of, search
from netfrac.search.problem import Problem
from netfrac.store.store import Store

STRIP = {"nx": 32, "ny": 12, "crack_length": 10}
BEAMS = {"element": "beam", "thickness": 0.1, "eps_max": 0.001}
SIZING = {"vary": "thickness", "thickness_range": "0.05:0.2"}


def problem_of(**flags):
    store = Store(Path("unused.zarr"), may_be_new=True)
    with warnings.catch_warnings(action="ignore"):
        (request,) = plan("design", Settings.read({"restarts": 1} | flags), store, lambda _: None)
    return Problem(request.experiment, request.contents)


def searched(problem, standing=None):
    return deque(search(problem, effort_of(problem, 0), standing), maxlen=1)[0]
