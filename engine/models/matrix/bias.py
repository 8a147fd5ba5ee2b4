"""Rounds of bias reduction for the network effects."""

from collections.abc import Callable
from math import comb

import numpy as np
from scipy import sparse

from engine.models.matrix.objective import Moments
from engine.models.matrix.panel import Effects, Links
from engine.models.matrix.solver import Ridge

Solve = Callable[[np.ndarray], np.ndarray]
"""Applies the inverse of the penalised Hessian."""

_LONGEST_WALK = 10
_MOST_PRODUCTS = 5_000_000


def reduce_as_paper(moments: Moments, ridge: Ridge, solve: Solve, theta: np.ndarray, rounds: int) -> np.ndarray:
    """Subtract b_1 of (4.8) and (4.9), then each b_r of (4.11). Factors of m T cancel against Sigma_2's."""
    per_pair = (moments.correction / max(moments.n_pairs - 1, 1))[:, None]
    bias = theta
    for number in range(1, rounds + 1):
        if number == 1:
            bias = solve(per_pair * theta - ridge.pull(moments, theta))
        else:
            bias = (-1) ** (number + 1) * solve(per_pair * bias / 2)
        theta = theta - bias
    return theta


def reduce_centring_bias(
    moments: Moments, links: Links, solve: Solve, theta: np.ndarray, energy: float, rounds: int
) -> np.ndarray:
    """Remove the bias of order 1 / T that comes of measuring each cell from its mean over time.

    A shock comes back to its own cell through the networks, so it is in the regressors' means, and the
    score's expectation is not zero. Each round solves again with that expectation, at the latest effects,
    taken off.
    """
    cells = len(links.linked_rows) * len(links.linked_columns)
    for _ in range(rounds):
        variance = max(energy + moments.loss(theta)[0], 0.0) / (cells * (moments.n_pairs - 1))
        expected = variance * expected_score(links, links.expand(theta[:, 0]), moments.n_pairs)
        theta = solve((moments.target - expected)[:, None])
    return theta


def expected_score(links: Links, effects: Effects, n_pairs: int) -> np.ndarray:
    """Return the score's expectation at the true effects, for errors of variance one.

    For a row it is -sum_k (n - 1 - k) / n times the sum, over the row's cells, of the diagonal of W1 A^k,
    where A is the transition and n the number of pairs. A's row and column parts commute, so that diagonal
    is a binomial sum of the two networks' own closed walks.
    """
    longest = min(n_pairs - 2, _LONGEST_WALK)
    # The series is for a stable system. Wild estimates must not feed back into their own correction.
    size = sum(float(np.quantile(np.abs(side), 0.9)) for side in (effects.rows, effects.columns))
    sides = [np.clip(side / max(size, 1.0), -1, 1) for side in (effects.rows, effects.columns)]
    walks = [_closed_walks(net, side, longest) for net, side in zip((links.rows, links.columns), sides, strict=True)]
    traces = [np.r_[len(side), walk @ side] for side, walk in zip(sides, walks, strict=True)]
    totals = [np.zeros(len(side)) for side in sides]
    for k in range(1, longest + 1):
        for m in range(1, k + 1):
            for side in (0, 1):
                totals[side] -= (n_pairs - 1 - k) / n_pairs * comb(k, m) * walks[side][m] * traces[1 - side][k - m]
    return links.pack(*totals)


def _closed_walks(weights: sparse.csr_array, effects: np.ndarray, longest: int) -> np.ndarray:
    """Return the diagonal of W (diag(effects) W)^m for m up to `longest`, or for as long as that stays sparse."""
    step = sparse.csr_array(sparse.diags_array(effects) @ weights)
    back, degrees = sparse.csr_array(step.T), np.diff(step.indptr)
    walks, power = np.zeros((max(longest, 0) + 1, len(effects))), weights
    for m in range(1, longest + 1):
        walks[m] = power.multiply(back).sum(axis=1)
        if m == longest or degrees[power.indices].sum() > _MOST_PRODUCTS:
            break
        power = power @ step
    return walks
