"""Checks on a fit's errors, which should look like noise."""

from dataclasses import dataclass

import numpy as np

from engine.data.network import Network

_MOST_VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class LeftOver:
    """Correlations, at lags 1, 2 and on, of a node's error with its `own` earlier errors and its `neighbours`'.

    Noise stays within `limit` of zero 95% of the time. The limits allow for nodes that move together.
    """

    own: np.ndarray
    own_limit: np.ndarray
    neighbours: np.ndarray | None
    neighbours_limit: np.ndarray | None


def standardised(residuals: np.ndarray) -> np.ndarray:
    """Return a sample of the errors, spread evenly over them all, divided by its root mean square."""
    errors = residuals[:, :: max(1, residuals.size // _MOST_VALUES)]
    errors = errors[~np.isnan(errors)]
    size = np.sqrt(np.mean(np.square(errors))) if errors.size else 0.0
    return errors / size if size else errors


def left_over(residuals: np.ndarray, network: Network | None, most_lags: int = 12) -> LeftOver:
    """Correlate errors of shape (times, nodes) with earlier ones, pooling the nodes."""
    errors = np.nan_to_num(residuals[~np.isnan(residuals).all(axis=1)], copy=False)
    lags = range(1, max(2, min(most_lags, len(errors) // 3) + 1))

    def correlate(earlier: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scale = np.linalg.norm(errors) * np.linalg.norm(earlier) or np.inf
        by_time = [np.einsum("ti,ti->t", errors[lag:], earlier[:-lag]) / scale for lag in lags]
        # Under noise each time's sum is uncorrelated with the others, whatever the nodes share. Very few
        # times can't show their own spread, so the limit for independent nodes serves as a floor.
        floor = 1 / np.sqrt(max(int(np.count_nonzero(errors)), 1))
        limits = [1.96 * max(np.sqrt(len(sums)) * sums.std(), floor) if len(sums) else np.nan for sums in by_time]
        return np.array([sums.sum() for sums in by_time]), np.array(limits)

    if network is None or len(network.nodes) != errors.shape[1] or not network.n_edges:
        return LeftOver(*correlate(errors), None, None)
    return LeftOver(*correlate(errors), *correlate((network.normalised() @ errors.T).T))
