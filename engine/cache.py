"""One cache for the whole process, bounded by memory and age.

Keys must be built from content (`Dataset.digest`, `Recipe.key`), never from a name or a user, so that an
entry can only be reached by someone who already holds the data it came from. Values are shared between
threads: treat them as read-only.
"""

import sys
from collections.abc import Callable, Hashable, Mapping
from dataclasses import is_dataclass
from threading import Lock
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from cachetools import TTLCache
from scipy import sparse

T = TypeVar("T")

CAPACITY_BYTES = 1 << 30
LIFETIME_SECONDS = 4 * 3600
_LEAST_BYTES = 1 << 18  # Charged for any entry, which bounds their number as well.


def weigh(value: object, seen: set[int] | None = None) -> int:
    """Estimate the bytes that `value` keeps alive."""
    seen = set() if seen is None else seen
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
        return int(np.sum(value.memory_usage()))
    if isinstance(value, sparse.sparray):
        return 12 * value.nnz
    if isinstance(value, tuple | list):
        if value and isinstance(value[0], str | int | float):
            return 64 * len(value)
        return sum(weigh(item, seen) for item in value)
    if isinstance(value, Mapping):
        return sum(64 + weigh(item, seen) for item in value.values())
    if is_dataclass(value) and hasattr(value, "__dict__"):
        return weigh(vars(value), seen)
    if hasattr(value, "to_plotly_json"):
        return 1 << 20
    return sys.getsizeof(value)


_entries: TTLCache[Hashable, Any] = TTLCache(
    CAPACITY_BYTES, LIFETIME_SECONDS, getsizeof=lambda value: max(weigh(value), _LEAST_BYTES)
)
_lock = Lock()


def remember(key: Hashable, compute: Callable[[], T]) -> T:
    """Return the value kept under `key`, computing and keeping it if there is none."""
    with _lock:
        if key in _entries:
            return _entries[key]
    value = compute()
    if weigh(value) <= CAPACITY_BYTES:
        with _lock:
            _entries[key] = value
    return value


def forget_everything() -> None:
    """Empty the cache, so that a benchmark times the work and not the look-up."""
    with _lock:
        _entries.clear()
