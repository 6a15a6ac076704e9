"""The figures of docs/reference/figures.md. They use no pyplot, so need no display."""

import contextlib
import os
import sys

# matplotlib fails on import if MPLBACKEND names a backend that is not installed here, as when a
# notebook runs netfrac from another environment. No figure needs a backend.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    import matplotlib

    os.environ["MPLBACKEND"] = _backend
    with contextlib.suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend
