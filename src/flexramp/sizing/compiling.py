"""Compiling loops with numba, once for each install."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """For a function that Python calls. The cache notices changes to its own file alone."""
    try:
        result = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        result = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(Function, result)
