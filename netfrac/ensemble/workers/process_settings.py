"""Settings that make a process faster. They come first, so this imports no numerical library."""

import os
import sys

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "BLIS")}
"""Libraries read these when they are loaded."""

_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
"""The numbers of two settings, from glibc's malloc.h."""


def adopt_worker_settings() -> bool:
    """Set this process up like a worker, unless it is too late for that. Says if it did."""
    if "numpy" in sys.modules:
        return False
    os.environ.update(ONE_THREAD)
    keep_freed_memory()
    return True


def keep_freed_memory() -> None:
    """Otherwise glibc returns each temporary field to the system, and the next faults it in."""
    import ctypes

    mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
    if mallopt is None:
        return
    # A user's own choice, which glibc has already read from these variables, stands.
    if "MALLOC_MMAP_THRESHOLD_" not in os.environ:
        mallopt(_M_MMAP_THRESHOLD, 2**24)
    if "MALLOC_TRIM_THRESHOLD_" not in os.environ:
        mallopt(_M_TRIM_THRESHOLD, 2**27)
