"""The decorators that compile every kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from engine.sources import kernel_folder

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, fastmath: set[str] | bool = False, **options: Any) -> Function:
    # `fastmath` is always passed: left out, it is inherited from whichever caller compiles first.
    settings: Any = numba.config
    package = function.__module__.split(".")[1]
    users_folder = settings.CACHE_DIR
    settings.CACHE_DIR = str(kernel_folder(package))  # numba reads it while decorating
    try:
        compiler = numba.njit(
            cache=True, nogil=True, error_model="numpy", fastmath=fastmath, **options
        )
        return cast(Function, compiler(function))
    finally:
        settings.CACHE_DIR = users_folder


def kernel(function: Function) -> Function:
    """Compile with strict floating-point arithmetic. Division by zero gives inf or NaN."""
    return _compile(function)


def inline_kernel(function: Function) -> Function:
    """Compile into each caller, for a small function that sits in a hot loop."""
    return _compile(function, forceinline=True)


def vector_kernel(function: Function) -> Function:
    """Compile so that sums may be reordered and fused into vector instructions.

    Unlike full `fastmath`, this never assumes that a value is finite, so no NaN is hidden.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})
