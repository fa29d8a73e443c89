"""Compilation of kernels: where the machine code is cached, and telling the user about the wait.

Numba checks only a function's own file for changes, so a cached kernel would keep an outdated
callee from another file. Kernels therefore call only into their own folder and this one, and
their cache folder is named after the contents of both.
"""

import hashlib
import inspect
import logging
import os
import tempfile
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function on first use. It releases the GIL, so threads run it in parallel."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder is not None:
        # Numba reads this setting once, here; other users of Numba keep their own.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    digest = hashlib.sha256()
    for folder in sorted({Path(__file__).parent, source_folder}):
        for path in sorted(folder.glob("*.py")):
            source = path.read_bytes()
            if b"@kernel" in source or b"@inlined" in source:
                digest.update(source)
    root = _cache_root()
    return None if root is None else root / digest.hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mixedtraffic"))
    try:
        (root / "kernels").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root / "kernels").close()
    except OSError:
        log.warning(
            "Cannot write to %s, so every run compiles again. "
            "Set NUMBA_CACHE_DIR to a writable folder to avoid the wait.",
            root,
        )
        return None
    return root / "kernels"


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says why there is a wait, when the first of our kernels compiles."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        if not self.has_spoken and started.data["dispatcher"].__module__.startswith("mixedtraffic"):
            self.has_spoken = True
            log.info("Compiling the numerical kernels for this machine. Later runs reuse them.")

    def on_end(self, _: Any) -> None:
        pass


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Adds up the time in which any thread compiles a kernel or loads one from the cache."""

    def __init__(self) -> None:
        self.seconds, self._depth, self._started = 0.0, 0, 0.0
        self._lock = threading.Lock()

    def on_start(self, _: Any) -> None:
        with self._lock:
            if self._depth == 0:
                self._started = time.perf_counter()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self.seconds += time.perf_counter() - self._started


_stopwatch = _Stopwatch()
event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _stopwatch)


def solving_clock() -> float:
    """Seconds on a clock that stands still while kernels compile or load."""
    return time.perf_counter() - _stopwatch.seconds
