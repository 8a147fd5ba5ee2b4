"""Autocorrelation, partial autocorrelation and cross-correlation of single series.

Each series is centred on its mean, and a gap then counts as zero. Sums of products are divided by the whole
sum of squares, as in R's `acf`, which keeps every autocorrelation sequence a valid one.
"""

import numpy as np
from scipy import special


def _unit(values: np.ndarray) -> np.ndarray:
    """Centre each column and scale it to length one. A constant or empty column becomes NaN."""
    seen = ~np.isnan(values)
    with np.errstate(invalid="ignore", divide="ignore"):
        centred = np.where(seen, values - values.sum(axis=0, where=seen) / seen.sum(axis=0), 0)
        varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
        return centred / np.where(varies, np.linalg.norm(centred, axis=0), np.nan)


def acf(values: np.ndarray, max_lag: int) -> np.ndarray:
    """Return one series' autocorrelations at lags 1 to `max_lag`."""
    return cross_correlation(values, values[:, None], max_lag)[max_lag + 1 :, 0]


def pacf(values: np.ndarray, max_lag: int) -> np.ndarray:
    """Return one series' partial autocorrelations at lags 1 to `max_lag`, by the Durbin-Levinson recursion."""
    correlations, partial = acf(values, max_lag), np.empty(max_lag)
    weights, unexplained = np.empty(0), 1.0
    for k in range(max_lag):
        partial[k] = (correlations[k] - weights @ correlations[:k][::-1]) / unexplained
        weights = np.append(weights - partial[k] * weights[::-1], partial[k])
        unexplained *= 1 - partial[k] ** 2
    return partial


def cross_correlation(values: np.ndarray, others: np.ndarray, max_lag: int) -> np.ndarray:
    """Return corr(values[t], others[t + h, j]) for h from -max_lag to max_lag, of shape (lags, others).

    At a positive h, `values` leads.
    """
    one, many, n_times = _unit(values[:, None])[:, 0], _unit(others), len(values)
    shifted = np.zeros((2 * max_lag + 1, n_times))
    for row, lag in enumerate(range(-max_lag, max_lag + 1)):
        if abs(lag) < n_times:
            shifted[row, max(lag, 0) : n_times + min(lag, 0)] = one[max(-lag, 0) : n_times - max(lag, 0)]
    return shifted @ many


def noise_limit(values: np.ndarray, lags: int = 1) -> float:
    """Return the size that any of `lags` correlations of pure noise exceeds one time in twenty.

    It comes from Student's t. The usual z / sqrt(n) agrees on long series, but can pass 1 on short ones.
    """
    dof = max(int((~np.isnan(values)).sum()) - 2, 1)
    t = special.stdtrit(dof, 1 - 0.025 / lags)
    return float(t / np.sqrt(dof + t**2))
