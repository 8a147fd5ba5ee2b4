"""The chance that an entry is observed, equation (2.1), and a check on that model."""

from dataclasses import dataclass

import numpy as np
from scipy import special

_LEAST_SHARE = 0.05  # Of the overall rate: no row's weight may be more than twenty times the usual one.


@dataclass(frozen=True, eq=False)
class Missingness:
    """`chance` is p_i for each row, and `coefficients` is alpha, for the columns of X that were used.

    `floored` counts the rows whose chance was raised to keep their weight within bounds.
    """

    chance: np.ndarray
    coefficients: np.ndarray
    floored: int = 0


def fit_missingness(counts: np.ndarray, n_times: int, design: np.ndarray, uniform: bool) -> Missingness:
    """Fit by maximum likelihood, from each cell's count of observed times."""
    shares = counts.mean(axis=1) / n_times
    overall = float(shares.mean())
    if uniform or design.shape[1] == 1 or overall == 1:
        return Missingness(np.full(len(shares), overall), np.array([special.logit(overall)]))
    centre, scale = design[:, 1:].mean(axis=0), design[:, 1:].std(axis=0)
    standard = np.column_stack([design[:, 0], (design[:, 1:] - centre) / scale])
    alpha = _logistic(standard, shares)
    chance = special.expit(standard @ alpha)
    slopes, floor = alpha[1:] / scale, _LEAST_SHARE * overall
    return Missingness(
        np.maximum(chance, floor), np.r_[alpha[0] - slopes @ centre, slopes], int((chance < floor).sum())
    )


def _logistic(design: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Newton's method with bounded steps. The slight ridge keeps separated data finite."""
    alpha = np.r_[special.logit(shares.mean()), np.zeros(design.shape[1] - 1)]
    ridge = 1e-9 * np.eye(len(alpha))
    for _ in range(100):
        chance = special.expit(design @ alpha)
        curvature = (design.T * (chance * (1 - chance))) @ design + ridge
        step = np.linalg.solve(curvature, design.T @ (shares - chance) - ridge @ alpha)
        alpha = alpha + step / max(1.0, np.abs(design @ step).max() / 2)
        if np.abs(step).max() < 1e-10:
            break
    return alpha


def dispersion(counts: np.ndarray, n_times: int, chance: np.ndarray) -> dict[str, float]:
    """Return how many times more the observation rates vary than the model allows: 1 where it holds.

    Each is a mean squared Pearson residual, of the counts of a `row`, a `column` or a `cell`. A ratio that
    chance alone could give, within four standard errors, is returned as 1.
    """
    expected = np.broadcast_to(n_times * chance[:, None], counts.shape)
    excess, variance = counts - expected, expected * (1 - chance[:, None])
    ratios = {}
    for name, axis in (("row", (1,)), ("column", (0,)), ("cell", ())):
        squares = np.square(excess.sum(axis=axis)) / np.maximum(variance.sum(axis=axis), 1e-9)
        ratio = float(squares.mean())
        ratios[name] = ratio if ratio > 1 + 4 * np.sqrt(2 / squares.size) else 1.0
    return ratios
