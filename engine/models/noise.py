"""The covariance of one-step errors, as common factors plus a part of each node's own: never N by N."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

MOST_FACTORS = 12
_MOST_TIMES = 1000
_MOST_NODES = 3000  # Enough to find the factors' paths through time; every node then gets its loadings.
_MOST_SHARED = 0.98


class Noise:
    """Covariance `diag(own) + loadings @ loadings.T`, with shapes (nodes,) and (nodes, factors)."""

    def __init__(self, own: np.ndarray, loadings: np.ndarray) -> None:
        self._parts = own, loadings

    @staticmethod
    def independent(variance: ArrayLike) -> "Noise":
        own = np.asarray(variance, dtype=np.float64)
        return Noise(own, np.zeros((len(own), 0)))

    @staticmethod
    def from_residuals(residuals: np.ndarray, variance: ArrayLike | None = None) -> "Noise":
        """Estimate from residuals of shape (times, nodes), with NaN for a gap, when first needed.

        `variance` is the model's own, for each node. It is kept unless the nodes' residuals depart from it
        by more than chance: see `_node_variances`.
        """
        return _Estimated(residuals, variance)

    @property
    def own(self) -> np.ndarray:
        return self._parts[0]

    @property
    def loadings(self) -> np.ndarray:
        return self._parts[1]

    @property
    def variance(self) -> np.ndarray:
        return self.own + np.square(self.loadings).sum(axis=1)

    def root(self) -> np.ndarray:
        """Return R, of shape (nodes, nodes + factors), with `R @ R.T` the covariance. For few nodes only."""
        return np.hstack([np.diag(np.sqrt(self.own)), self.loadings])

    def draw(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Return Gaussian errors of shape (nodes, draws)."""
        errors = np.sqrt(self.own)[:, None] * rng.standard_normal((len(self.own), draws))
        if self.loadings.size:
            errors += self.loadings @ rng.standard_normal((self.loadings.shape[1], draws))
        return errors

    def matching(self, residuals: np.ndarray, groups: np.ndarray) -> "Noise":
        """Add a factor for each group, so that its nodes are on average as correlated as their residuals.

        Errors that are correlated only among neighbours give no factor strong enough to be found, yet they
        can multiply the variance of a group's mean. `groups` marks the members, with shape (nodes, groups).
        """
        variance = self.variance
        spread = np.sqrt(variance)
        extra: np.ndarray = np.zeros(groups.shape)
        for group in range(extra.shape[1]):
            members = np.flatnonzero(groups[:, group] & (variance > 0))
            scores, seen = _standardised(residuals[-_MOST_TIMES:, members])
            present = seen.sum(axis=1, dtype=np.float64)
            pairs = (present * (present - 1)).sum()
            if pairs == 0:
                continue
            found = (np.square(scores.sum(axis=1)).sum() - np.square(scores).sum()) / pairs
            shared = self.loadings[members] / spread[members, None]
            implied = np.square(shared.sum(axis=0)).sum() - np.square(shared).sum()
            lacking = found - implied / (len(members) * (len(members) - 1))
            extra[members, group] = np.sqrt(np.clip(lacking * variance[members], 0, self.own[members]))
        own = np.maximum(self.own - np.square(extra).sum(axis=1), 0)
        return Noise(own, np.hstack([self.loadings, extra[:, extra.any(axis=0)]]))


class _Estimated(Noise):
    """Most fits, such as those of a search, never forecast, so nothing is computed until it is asked for."""

    def __init__(self, residuals: np.ndarray, variance: ArrayLike | None) -> None:
        self._residuals, self._stated = residuals, variance

    @cached_property
    def variance(self) -> np.ndarray:
        return _node_variances(self._residuals, self._stated)

    @cached_property
    def _parts(self) -> tuple[np.ndarray, np.ndarray]:  # type: ignore[override]
        shared = _factor_loadings(self._residuals[-_MOST_TIMES:])
        return self.variance * (1 - np.square(shared).sum(axis=1)), shared * np.sqrt(self.variance)[:, None]


def _standardised(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return residuals with a mean square of one in each node and zero in the gaps, and where they exist."""
    seen = ~np.isnan(residuals)
    scores = np.where(seen, residuals, 0.0)
    size = np.sqrt(np.einsum("tn,tn->n", scores, scores) / np.maximum(seen.sum(axis=0), 1))
    scores /= np.where(size > 0, size, 1)
    return scores, seen


def _node_variances(residuals: np.ndarray, stated: ArrayLike | None) -> np.ndarray:
    """Return the stated variances, moved towards each node's own as far as the evidence supports.

    A model that pools one variance would give a calm node and a wild one the same interval. Each node's
    ratio of mean squared residual to stated variance is shrunk towards one by empirical Bayes, and only if
    the ratios vary more than sampling explains (a chi-squared test at about one in 10,000).
    """
    seen = ~np.isnan(residuals)
    counts = seen.sum(axis=0)
    squares = np.square(residuals).sum(axis=0, where=seen) / np.maximum(counts, 1)
    variance = np.where(counts > 0, squares, np.nan) if stated is None else np.asarray(stated, dtype=np.float64)
    variance = np.broadcast_to(variance, counts.shape)
    known = np.isfinite(variance)
    variance = np.where(known, variance, variance[known].mean() if known.any() else 0.0)
    used = (counts > 0) & (variance > 0)
    if stated is None or used.sum() < 2 or not squares[used].any():
        return variance
    ratio, chance = squares[used] / variance[used], 2 / counts[used]
    ratio /= np.average(ratio, weights=counts[used])
    excess = np.mean(np.square(ratio - 1) / chance) - 1
    if excess < 4.5 * np.sqrt((2 + 6 * chance.mean()) / len(ratio)):
        return variance
    real = excess / np.mean(1 / chance)
    variance[used] *= 1 + (ratio - 1) * real / (real + chance)
    return variance


def _eigen(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the squared singular values, largest first, and the leading unit paths through time."""
    wide = scores.shape[0] <= scores.shape[1]
    values, vectors = np.linalg.eigh(scores @ scores.T if wide else scores.T @ scores)
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1][:, :MOST_FACTORS]
    return values, vectors if wide else scores @ vectors / np.sqrt(np.maximum(values[:MOST_FACTORS], 1e-300))


def _factor_loadings(residuals: np.ndarray) -> np.ndarray:
    """Return the loadings of the residuals' correlation matrix, of shape (nodes, factors).

    These are probabilistic principal components (Tipping and Bishop). A component is kept while it stands
    further above the remaining ones than the first does once every residual is given a random sign, which
    removes correlation but keeps gaps and spells of volatility.
    """
    scores, seen = _standardised(residuals[~np.isnan(residuals).all(axis=1)])
    live = np.flatnonzero(scores.any(axis=0))
    if min(len(scores), len(live)) < 2:
        return np.zeros((residuals.shape[1], 0))
    rng = np.random.default_rng(0)
    sample = scores[:, live if len(live) <= _MOST_NODES else rng.choice(live, _MOST_NODES, replace=False)]
    values, paths = _eigen(sample)
    shuffled, _ = _eigen(sample * rng.choice([-1.0, 1.0], sample.shape))
    bar = shuffled[0] / shuffled.mean() * (1 + 2 / np.sqrt(np.count_nonzero(sample) / min(sample.shape)))
    most = min(MOST_FACTORS, len(values) // 2)
    kept = next((k for k in range(most) if values[k] <= max(bar * values[k:].mean(), 1e-9 * values[0])), most)
    shrink = np.sqrt(1 - values[kept:].mean() / values[:kept])
    loadings = scores.T @ paths[:, :kept] * shrink * (np.sqrt(len(scores)) / np.maximum(seen.sum(axis=0), 1))[:, None]
    shared = np.square(loadings).sum(axis=1, keepdims=True)
    return loadings * np.sqrt(_MOST_SHARED / np.maximum(shared, _MOST_SHARED))
