"""How the loops are compiled: on first use, cached on disk, and without the GIL, so that pages stay responsive."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def compiled(function: F) -> F:
    """Compile `function`. Sums may be reordered, which lets them use vector instructions.

    Numba notices a change only in a function's own file, so compiled functions never call across files.
    """
    settings: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **settings)(function))
    except RuntimeError:  # No folder can be written to.
        return cast(F, numba.njit(**settings)(function))
