"""The covariance of one-step errors, as common factors plus a part of each node's own: never N by N."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Noise:
    """Covariance `diag(own) + loadings @ loadings.T`, with shapes (nodes,) and (nodes, factors)."""

    own: np.ndarray
    loadings: np.ndarray

    @staticmethod
    def independent(variance: ArrayLike) -> "Noise":
        own = np.asarray(variance, dtype=np.float64)
        return Noise(own, np.zeros((len(own), 0)))

    @staticmethod
    def from_residuals(residuals: np.ndarray, variance: ArrayLike | None = None) -> "Noise":
        """Estimate from residuals of shape (times, nodes). `variance` is the model's own, for each node."""
        return Noise.independent(np.nanmean(np.square(residuals), axis=0) if variance is None else variance)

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
