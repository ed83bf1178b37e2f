"""How the inner loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., object])


class _QuickCache(FunctionCache):
    """Numba sets up its whole compiler before it reads its cache, which takes longer than most solves."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(AttributeError, TypeError, OSError):  # a Numba that works otherwise is only slower
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return super().load_overload(signature, context)


def compiled(function: Function) -> Function:
    """Compile once, keep the code on disk, and release the GIL so that the central memory can answer.

    Loops avoid NumPy's reductions, such as `sum`: loading one makes Numba import SciPy's linear algebra.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # no folder that Numba may write to
        dispatcher._cache = _QuickCache(function)
    return dispatcher
