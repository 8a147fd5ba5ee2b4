"""Standard errors of the network effects, and of their averages.

The sandwich of Theorem 5, with Sigma_1 estimated from each time's share of the score. Times are the
clusters, so the cells of one time may be correlated in any way.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.models.matrix.objective import Moments
from engine.models.matrix.solver import Ridge, solve


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`influence` has shape (parameters, pairs), and its product with its transpose is the sandwich.

    `diversity` is, for each parameter, the variance of the true effects on its side. Shrinkage hides part
    of that, and the hidden part is added to every squared error.
    """

    moments: Moments
    ridge: Ridge
    influence: np.ndarray
    diversity: np.ndarray

    @property
    def dof(self) -> int:
        return self.influence.shape[1] - 1

    @property
    def errors(self) -> np.ndarray:
        penalty = self.ridge.each(self.moments)[:, 0]
        hidden = penalty / (np.maximum(self.moments.diagonal, 0) + penalty)
        return np.sqrt(np.square(self.influence).sum(axis=1) + np.square(hidden) * self.diversity)

    def error_of(self, weights: np.ndarray) -> float:
        """Return the standard error of `weights @ theta`; `weights` is the paper's eta."""
        hidden = self.ridge.pull(self.moments, solve(self.moments, self.ridge, weights[:, None]))[:, 0]
        return float(np.sqrt(np.square(weights @ self.influence).sum() + np.square(hidden) @ self.diversity))


def sandwich(
    moments: Moments,
    ridge: Ridge,
    theta: np.ndarray,
    shares: np.ndarray,
    influence: np.ndarray,
    allow_for_shrinkage: bool,
) -> Uncertainty:
    """`shares` are the centred scores of each pair, and `influence` their effect on the estimate."""
    inflation = moments.n_pairs / (moments.n_pairs - 1)
    diversity = np.zeros(len(theta))
    if allow_for_shrinkage:
        noise = inflation * np.square(shares).sum(axis=1)
        # What each node's own evidence says about its distance from the value to which it is shrunk.
        evidence = ridge.pull(moments, theta[:, None])[:, 0] * (1 + moments.diagonal / ridge.each(moments)[:, 0])
        for side in moments.sides:
            diversity[side] = _diversity(evidence[side], moments.diagonal[side], noise[side])
    return Uncertainty(moments, ridge, np.sqrt(inflation) * influence, diversity)


def _diversity(evidence: np.ndarray, curvature: np.ndarray, noise: np.ndarray) -> float:
    """Return the posterior mean of tau^2, where `evidence` has variance `curvature^2 tau^2 + noise`.

    The prior on tau is flat from 0 to 0.5, beyond which effects would not be those of a stable system. Each
    node's noise is averaged with what its curvature predicts, since a short series measures it poorly.
    """
    spreads = np.linspace(0, 0.5, 101)
    useful = (curvature > 0) & (noise > 0)
    evidence, curvature, noise = evidence[useful], curvature[useful], noise[useful]
    if not useful.any():
        return float(np.square(spreads).mean())
    noise = (noise + curvature * noise.sum() / curvature.sum()) / 2
    likelihood = []
    for spread in spreads:
        variance = np.square(curvature * spread) + noise
        likelihood.append(-0.5 * (np.log(variance) + np.square(evidence) / variance).sum())
    return float(special.softmax(likelihood) @ np.square(spreads))
