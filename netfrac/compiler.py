"""Compiles the kernels, and caches the machine code somewhere that is safe on a cluster."""

import contextlib
import gc
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) would only slow each row slice down.
# NumPy's error model drops the zero check on division, which would block vectorisation.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False}
_OPTIONS["no_cfunc_wrapper"] = True  # nothing calls a kernel from C

_PACKAGE_ROOT = Path(__file__).parents[1]

_IMPORT = re.compile(r"^from (netfrac[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
"""An import from this package: its module, and the names that it takes."""

log = logging.getLogger(__name__)
"""It gets a line whenever a kernel has to be compiled."""


class _Watcher(event.Listener):  # type: ignore[misc]
    """Says that a compilation begins, and keeps the garbage collector from slowing it down."""

    def __init__(self) -> None:
        self._paused_for: object = None

    def on_start(self, start: Any) -> None:
        function = start.data["dispatcher"].py_func
        if self._paused_for is None and function.__module__.startswith("netfrac."):
            log.info("Compiling %s", function.__name__)
            if gc.isenabled():
                self._paused_for = function
                gc.disable()

    def on_end(self, end: Any) -> None:
        if end.data["dispatcher"].py_func is self._paused_for:
            self._paused_for = None
            gc.enable()


event.register("numba:compile", _Watcher())


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache whose faults cost a compilation. numba's own raises on a cut file or a full disk."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._stamp = stamp_of(Path(function.__code__.co_filename))

    def load_overload(self, signature: object, context: object) -> object:
        try:
            self._choose_files(signature)
            # numba's own method first loads all that it could compile, with SciPy's linear algebra
            # and its allocator. That takes a third of a second, and machine code needs none of it.
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, code: object) -> None:
        with contextlib.suppress(Exception):  # saving reads the index first
            self._choose_files(signature)
            super().save_overload(signature, code)

    def _choose_files(self, signature: object) -> None:
        """An index for each signature, since racing writers would mix up the entries of one."""
        name = (
            f"{self._impl.filename_base}-{hashlib.sha256(str(signature).encode()).hexdigest()[:8]}"
        )
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._stamp)


@cache
def stamp_of(source: Path) -> str:
    """A digest of a file, and of every file of this package that it imports, however indirectly.

    numba watches only a kernel's own file, but constants and functions from the others are compiled
    into it too.
    """
    sources = [source]
    digest = hashlib.sha256()
    for path in sources:
        text = path.read_text(encoding="utf-8")
        digest.update(text.encode())
        for imported in _imported_files(text):
            if imported not in sources:
                sources.append(imported)
    return digest.hexdigest()


def _imported_files(text: str) -> Iterator[Path]:
    for module, names in _IMPORT.findall(text):
        place = _PACKAGE_ROOT.joinpath(*module.split("."))
        # A name may be a module itself, as in `from netfrac.engines.native import lanes`.
        submodules = [place / f"{name}.py" for name in re.findall(r"\w+", names)]
        candidates = [place.with_suffix(".py"), place / "__init__.py", *submodules]
        yield from filter(Path.is_file, candidates)


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    return numba.njit(**_OPTIONS | options)(function)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _jit(function, no_cpython_wrapper=True, forceinline=True))


def exact(function: Function) -> Function:
    """A helper whose arithmetic the compiler may not rearrange."""
    return cast(Function, _jit(function, no_cpython_wrapper=True, forceinline=True, fastmath=False))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and cache it if anywhere is writable."""
    compiled = _jit(function, nogil=True)
    if folder := cache_folder():
        users_setting = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            with contextlib.suppress(RuntimeError, OSError):  # no room for it, or no source
                compiled._cache = _Cache(function)
        finally:
            numba.config.CACHE_DIR = users_setting
    return cast(Function, compiled)


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled code, or None.

    numba writes each cache file atomically, but not an index and its data together. With one
    folder per processor type, and one index per signature, racing writers write the same thing.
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
