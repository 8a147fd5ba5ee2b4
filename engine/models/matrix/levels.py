"""Each cell's long-run level, from its observed values, for the recommended estimator's second step.

The paper averages Z over time, which is noisy where levels are far from zero. The mean of a cell's observed
values is not, but many cells have few values or none. Those borrow from a rough low-rank fit of the others.
"""

import numpy as np

from engine.models.matrix.intercept import thin_svd

_SWEEPS = 3


def additive_levels(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return a row's level plus a column's, each shrunk as if by two more values at the overall mean."""
    overall = sums.sum() / max(counts.sum(), 1)
    rows, columns = np.zeros(len(sums)), np.zeros(sums.shape[1])
    for _ in range(5):
        rows = (sums.sum(axis=1) - counts @ (overall + columns)) / (counts.sum(axis=1) + 2)
        columns = (sums.sum(axis=0) - (overall + rows) @ counts) / (counts.sum(axis=0) + 2)
    return overall + rows[:, None] + columns


def cell_levels(sums: np.ndarray, counts: np.ndarray, variance: float) -> np.ndarray:
    """Return the observed mean of each cell with at least the usual count, and a blend for the others.

    `variance` is that of one value about its cell's level. The rough fit is a few sweeps of soft-impute
    (Mazumder, Hastie and Tibshirani, 2010), which drop the singular values that noise alone would reach.
    """
    usual = max(float(counts.mean()), 1.0)
    trust = np.minimum(counts / usual, 1)
    additive = additive_levels(sums, counts)
    means = sums / np.maximum(counts, 1) - additive
    noise = np.sqrt(variance * np.mean(np.square(trust) / np.maximum(counts, 1)))
    edge = noise * np.sqrt(sums.shape).sum()
    blend = trust * means
    for _ in range(_SWEEPS if (trust < 1).any() else 0):
        left, values, right = thin_svd(blend)
        kept = values > edge
        rough = (left[:, kept] * np.sqrt(np.square(values[kept]) - edge**2)) @ right[kept]
        blend = rough + trust * (means - rough)
    return additive + blend
