"""Whether one model's forecasts beat another's by more than noise.

Nodes move together, so a thousand nodes are not a thousand tests. Losses are first averaged over all nodes at
each origin, and only the origins count as evidence (Diebold and Mariano). Neighbouring origins overlap too, so
the variance comes from the lowest cosine frequencies, with Student's t (Lazarus, Lewis, Stock and Watson).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

LEAST_ORIGINS = 3


@dataclass(frozen=True)
class Difference:
    """A mean difference in loss, half the width of its 95% interval, and its two-sided p-value."""

    mean: float
    reach: float
    p_value: float


def loss_difference(differences: np.ndarray, steps: int = 1) -> Difference:
    """Test that the differences in loss at successive origins, of forecasts up to `steps` ahead, average zero."""
    n, mean = len(differences), float(np.mean(differences))
    if n < max(LEAST_ORIGINS, steps + 2):
        return Difference(mean, np.nan, np.nan)
    dof = min(n - 1, max(n // (2 * steps + 1), 4 if steps == 1 else 1))
    cosines = np.sqrt(2 / n) * np.cos(np.pi * np.outer(np.arange(1, dof + 1), np.arange(n) + 0.5) / n)
    error = float(np.sqrt(np.mean(np.square(cosines @ differences)) / n))
    p_value = 2 * special.stdtr(dof, -abs(mean) / error) if error > 0 else float(mean == 0)
    return Difference(mean, float(special.stdtrit(dof, 0.975)) * error, float(p_value))


def holm(p_values: np.ndarray) -> np.ndarray:
    """Adjust p-values for their number, so that the chance of any false alarm is at most the level."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
