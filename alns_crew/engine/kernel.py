"""How hot loops are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Whole: TypeAlias = int | np.int64  # A kernel widens a narrow field, so that its tuples have one type.
Records: TypeAlias = Any  # a NumPy record array, whose fields a kernel reads as attributes
Record: TypeAlias = Any  # one of its elements

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never make a NaN, and saying so lets min and max become vector instructions.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"nnan", "nsz"}}


def kernel(function: Function) -> Function:
    """Compile `function` with Numba, to run without the GIL and be cached on disk."""
    return _cached(function, _OPTIONS)


def in_place(function: Function) -> Function:
    """A kernel that makes no array. It saves counting references, which is dear where calls pass many."""
    return _cached(function, _OPTIONS | {"_nrt": False})


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """The cache only saves time, so a full disk or a damaged file is no reason to end a run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (OSError, EOFError, UnpicklingError):
            self._forget()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except (OSError, EOFError, UnpicklingError):
            self._forget()  # Numba writes its index first, which may now point to stale code.

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def _cached(function: Function, options: dict[str, Any]) -> Function:
    compiled = numba.njit(no_cfunc_wrapper=True, **options)(function)
    with suppress(RuntimeError):  # There is no folder that the cache may be written to.
        compiled._cache = _OptionalCache(function)  # as `cache=True` does with Numba's own class
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A kernel for an innermost loop, pasted into its callers because a call would cost more than it does."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled, and not if all come from the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
