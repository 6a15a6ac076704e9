"""Compiles the kernels, and caches the machine code somewhere that is safe on a cluster."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) would only slow each row slice down.
# NumPy's error model drops the zero check on division, which would block vectorisation.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False}


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(
        Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    )


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and cache it if anywhere is writable."""
    folder = cache_folder()
    users_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        compiled = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_setting
    return cast(Function, compiled)


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled code, or None.

    numba writes each cache file atomically, but not an index and its data together. With one
    folder per processor type, and one signature per kernel, racing writers write the same thing.
    """
    target = [llvmlite.binding.get_host_cpu_name(), numba.__version__, repr(_OPTIONS)]
    target.append(llvmlite.binding.get_host_cpu_features().flatten())
    digest = hashlib.sha256(" ".join(target).encode()).hexdigest()[:12]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), user_cache, tempfile.gettempdir()):
        if not parent:
            continue
        folder = Path(parent, f"netfrac-{os.getuid()}-{digest}")
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            # Cached code gets executed, so never take it from a folder that another user made.
            if folder.lstat().st_uid == os.getuid():
                return folder
        except OSError:
            continue
    return None
