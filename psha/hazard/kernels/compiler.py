"""How kernels are compiled, and kept on disk from one run to the next."""

import functools
import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import environment
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])

# The quick way of loading rests on numba's internals, so other versions load in numba's own way.
_QUICK_LOAD_VERSIONS = {(0, 68)}

# No "nnan" or "ninf": NaN marks a level to skip, and infinity a missing limit.
# Kernels allocate nothing, so `_nrt` can leave out numba's counting of references to arrays.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_STEP_OPTIONS: Any = _OPTIONS | {"no_cpython_wrapper": True}
SMALL_STEP_OPTIONS: Any = _STEP_OPTIONS | {"forceinline": True}


@functools.cache
def _digest_of_all_kernels() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _NoImports:
    @staticmethod
    def import_module(name: str) -> ModuleType:
        return sys.modules.get(name) or ModuleType(name)


class _Cache(FunctionCache):
    """numba's cache, but a damaged file or a full disk costs a compilation, and not the run."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # numba watches only a kernel's own file, and kernels call those of other files.
        return *super()._index_key(sig, codegen), _digest_of_all_kernels()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            if numba.version_info.short not in _QUICK_LOAD_VERSIONS:
                return super().load_overload(sig, target_context)
            return self._load_quickly(sig, target_context)
        except Exception:  # a cut pickle can raise almost anything
            with suppress(OSError):
                self.flush()
            return None

    def _load_quickly(self, sig: Any, target_context: Any) -> Any:
        """Without importing numba's whole compiler and scipy, which would take 0.7 s of every run."""
        rtsys.initialize(target_context)  # the allocator, which is all that these kernels link to
        # numba imports the module of every function that a kernel used, to have its globals. None is read.
        usual, environment.importlib = environment.importlib, _NoImports  # type: ignore[attr-defined, assignment]
        try:
            return self._load_overload(sig, target_context)
        finally:
            environment.importlib = usual  # type: ignore[attr-defined]

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def _compiled(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """numba would compile a function anew for each constant that a caller passes, which doubles the wait."""
    compiled = numba.njit(**options)(function)
    usual = compiled.get_call_template
    compiled.get_call_template = lambda types, named: usual(tuple(map(numba.types.unliteral, types)), named)
    return compiled


def kernel(function: F) -> F:
    """A loop that Python calls."""
    compiled = _compiled(function, _OPTIONS)
    with suppress(RuntimeError):  # nowhere to write a cache, as on a cluster node with a read-only home
        compiled._cache = _Cache(function)
    return compiled


def step(function: F) -> F:
    """A part of a kernel, which only kernels call. It is cached with them."""
    return cast(F, _compiled(function, _STEP_OPTIONS))


def small_step(function: F) -> F:
    """A step that is copied into its callers, since a call would cost more than its work."""
    return cast(F, _compiled(function, SMALL_STEP_OPTIONS))
