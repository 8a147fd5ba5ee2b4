"""Results as plain JSON values."""

import math
from typing import Any

import numpy as np


def jsonable(value: Any) -> Any:
    """Return `value` in the types of strict JSON. A number that doesn't exist becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return value
