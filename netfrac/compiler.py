"""Compiles the kernels, and caches the machine code somewhere that is safe on a cluster."""

import contextlib
import gc
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) would only slow each row slice down.
# NumPy's error model drops the zero check on division, which would block vectorisation.
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False}
_OPTIONS["no_cfunc_wrapper"] = True  # nothing calls a kernel from C

_IDLE_PASSES = ("inline_closure_likes", "nopython_rewrites")
"""They search for inner functions and for expressions of whole arrays, which kernels never have."""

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


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """Leaves a kernel's wrapper unoptimised. It is long, and only unpacks Python's arguments."""

    def add_ir_module(self, module: ir.Module) -> None:
        if module.name == "wrapper":
            for function in module.functions:
                if not function.is_declaration:
                    function.attributes.add("noinline")  # LLVM asks for this with the next
                    function.attributes.add("optnone")
        super().add_ir_module(module)


class _Compiler(Compiler):  # type: ignore[misc]
    """numba's own, with that library and without the idle passes."""

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].name() not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Callable[..., Any]) -> object:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache whose faults cost a compilation. numba's own raises on a cut file or a full disk."""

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
        stamp = self._impl.locator.get_source_stamp(), _stamp_of_lanes()
        self._cache_file = IndexDataCacheFile(self.cache_path, name, stamp)


@cache
def _stamp_of_lanes() -> str:
    """numba watches only a kernel's own file, but this one is compiled into it too."""
    source = Path(__file__).parent / "engines" / "native" / "lanes.py"
    return hashlib.sha256(source.read_bytes()).hexdigest()


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    return numba.njit(pipeline_class=_Compiler, **_OPTIONS | options)(function)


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
            with contextlib.suppress(RuntimeError):  # no room even for the folder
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
