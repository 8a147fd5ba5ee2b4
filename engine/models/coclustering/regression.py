"""One regression of every series on the past of all, by least squares or with shrinkage.

Both work from one eigendecomposition of X'X, so that trying another strength costs little.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Solution:
    """`coefficients` has shape (spans, senders, receivers).

    `unit_variances` are their variances, for errors of variance one. `parameters` is the effective number of
    them in each series' equation.
    """

    coefficients: np.ndarray
    unit_variances: np.ndarray
    parameters: float


class Regression:
    """Responses Y, of shape (rows, series), on regressors X, of shape (rows, spans x series)."""

    def __init__(self, regressors: np.ndarray, responses: np.ndarray) -> None:
        self.n_rows, self.n_series = responses.shape
        width = regressors.shape[1]
        tall = self.n_rows >= width
        values, vectors = np.linalg.eigh(regressors.T @ regressors if tall else regressors @ regressors.T)
        kept = values > 1e-12 * values[-1]
        self.values, vectors = values[kept], vectors[:, kept]
        self.vectors = vectors if tall else regressors.T @ (vectors / np.sqrt(self.values))
        self.cross = (regressors @ self.vectors).T @ responses
        self.total = float(np.square(responses).sum())
        self.mean_diagonal = max(float(self.values.sum()) / width, 1e-12)
        self._own = self.vectors.reshape(width // self.n_series, self.n_series, len(self.values))

    def least_squares(self) -> Solution:
        """Return equation 41, or the shortest solution where there are many."""
        coefficients = (self.vectors @ (self.cross / self.values[:, None])).reshape(-1, self.n_series, self.n_series)
        variances = (np.square(self._own) @ (1 / self.values))[:, :, None]
        return Solution(coefficients, np.broadcast_to(variances, coefficients.shape), len(self.values))

    def leverages(self, regressors: np.ndarray) -> np.ndarray:
        """Return the diagonal of the least-squares hat matrix."""
        return np.square(regressors @ self.vectors) @ (1 / self.values)

    def shrunk(self, strength: float) -> Solution:
        """Minimise |Y - X B|^2 + penalty |B - D|^2, where the penalty is `strength` times X'X's mean diagonal.

        D is zero but for each series' momentum on its own past, which is therefore not pulled towards zero.
        """
        penalty = strength * self.mean_diagonal
        momentum, momentum_variance, rotated = self._solve(penalty)
        own = np.arange(self.n_series)
        coefficients = (self.vectors @ rotated).reshape(-1, self.n_series, self.n_series)
        coefficients[:, own, own] += momentum
        kept = self.values / (self.values + penalty)
        pulled = np.maximum(1 - np.square(self._own) @ kept, 0)
        variances = np.repeat(pulled[:, :, None] / penalty, self.n_series, axis=2)
        variances[:, own, own] += pulled**2 * momentum_variance
        return Solution(coefficients, variances, float(kept.sum() + pulled.mean(axis=1).sum()))

    def errors(
        self, strengths: np.ndarray, regressors: np.ndarray, responses: np.ndarray, seen: np.ndarray
    ) -> np.ndarray:
        """Return the sum of squared errors on the `seen` cells of other rows, of shape (strengths, series)."""
        projected = regressors @ self.vectors
        pasts = regressors.reshape(len(regressors), -1, self.n_series)
        errors = np.empty((len(strengths), self.n_series))
        for k, strength in enumerate(strengths):
            momentum, _, rotated = self._solve(strength * self.mean_diagonal)
            predicted = projected @ rotated + (pasts * momentum).sum(axis=1)
            errors[k] = (np.square(responses - predicted) * seen).sum(axis=0)
        return errors

    def _solve(self, penalty: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return D's diagonals and their unit variances, each (spans, series), and B - D in the eigenbasis.

        With B profiled out, series i's momenta solve G_i d = g_i. They are pulled towards the momenta common to
        all series, by as much as their spread can be put down to chance (the method of moments).
        """
        own, identity = self._own, np.eye(len(self._own))
        left = penalty / (self.values + penalty)
        gram = np.einsum("air,bir->iab", own * (self.values * left), own)
        score = np.einsum("air,ri->ia", own, self.cross * left[:, None])
        pooled = np.linalg.inv(gram.sum(axis=0) + 1e-9 * self.mean_diagonal * identity)
        common = pooled @ score.sum(axis=0)
        unexplained = self.total - np.square(self.cross).sum(axis=1) @ (1 / (self.values + penalty))
        noise = max(unexplained - common @ score.sum(axis=0), 1e-12 * self.total, 1e-12) / (self.n_rows * self.n_series)
        surprise = score - gram @ common
        excess = np.square(surprise).sum() - noise * np.einsum("iaa->", gram)
        spread = max(excess, 0) / max(np.square(gram).sum(), 1e-300) / noise
        weight = spread * np.linalg.inv(spread * gram + identity)
        momentum = (common + np.einsum("iab,ib->ia", weight, surprise)).T
        remainder = self.cross - self.values[:, None] * np.einsum("air,ai->ri", own, momentum)
        return momentum, np.einsum("iaa->ai", weight + pooled), remainder / (self.values + penalty)[:, None]
