"""An autoregression for each node, and a vector autoregression shrunk towards those."""

from dataclasses import dataclass

import numpy as np

from engine.progress import Progress

MOST_LAGS = 8
_BLOCK_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Autoregressions:
    """`momentum` and its `errors` have shape (lags, nodes), and are zero past a node's own order.

    `variance` is that of a new forecast error: the final prediction error of Akaike.
    """

    momentum: np.ndarray
    errors: np.ndarray
    residuals: np.ndarray
    variance: np.ndarray


def fit_autoregressions(centred: np.ndarray, progress: Progress) -> Autoregressions:
    """Fit each column by least squares, choosing its order by BIC on one common sample.

    A missing lag counts as the node's mean, and a missing response drops the row.
    """
    n_times, n_nodes = centred.shape
    lags = int(np.clip(n_times // 10, 1, MOST_LAGS))
    width = max(1, _BLOCK_CELLS // (n_times * lags))
    parts = []
    for start in range(0, n_nodes, width):
        progress(start / n_nodes, "Fitting each node")
        parts.append(_fit_block(centred[:, start : start + width], lags))
    momentum, errors, residuals, variance = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    used = int(np.flatnonzero(momentum.any(axis=1)).max(initial=0)) + 1
    return Autoregressions(momentum[:used], errors[:used], residuals, variance)


def _fit_block(centred: np.ndarray, lags: int) -> tuple[np.ndarray, ...]:
    seen, filled = ~np.isnan(centred[lags:].T), np.nan_to_num(centred.T)
    response, rows = filled[:, lags:], np.maximum(seen.sum(axis=1), 1)
    design = np.stack([filled[:, lags - lag : -lag] * seen for lag in range(1, lags + 1)], axis=1)
    gram, total = design @ design.transpose(0, 2, 1), np.square(response).sum(axis=1)
    gram += np.eye(lags) * (1e-10 * np.trace(gram, axis1=1, axis2=2) + 1e-200)[:, None, None]
    # With gram = L L', the first k of these scores belong to the model of order k.
    inverse = np.linalg.inv(np.linalg.cholesky(gram))
    scores = (inverse @ (design @ response[:, :, None]))[:, :, 0]
    left = np.maximum(np.column_stack([total, total[:, None] - np.cumsum(scores**2, axis=1)]), 1e-200)
    orders = np.arange(lags + 1)
    bic = rows[:, None] * np.log(left) + orders * np.log(rows)[:, None]
    order = np.where((orders == 0) | (orders + 3 <= rows[:, None]), bic, np.inf).argmin(axis=1)
    inverse *= (orders[1:] <= order[:, None])[:, :, None]
    momentum = np.einsum("nkl,nk->nl", inverse, scores)
    spread = np.where(rows > order + 1, left[np.arange(len(order)), order] / np.maximum(rows - order - 1, 1), np.nan)
    residuals = np.full(centred.shape, np.nan)
    residuals[lags:] = centred[lags:] - np.einsum("nl,nlt->tn", momentum, design)
    errors = np.sqrt(np.square(inverse).sum(axis=1) * spread[:, None])
    return momentum.T, errors.T, residuals, spread * (1 + (order + 1) / rows)


def shrunk_spillovers(centred: np.ndarray, own: Autoregressions) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Regress what the autoregressions leave on every node's last value, by ridge.

    Returns the matrix to add at lag 1, the residuals, and each node's variance. One penalty serves all nodes,
    on standardised values, and minimises the leave-one-out error.
    """
    rows = np.flatnonzero(~np.isnan(own.residuals).all(axis=1))
    seen, target = ~np.isnan(own.residuals[rows]), np.nan_to_num(own.residuals[rows])
    design = np.nan_to_num(centred[rows - 1])
    scale, size = (np.where(part.any(axis=0), np.sqrt(np.square(part).mean(axis=0)), 1) for part in (design, target))
    left, singular, right = np.linalg.svd(design / scale, full_matrices=False)
    projected = left.T @ target

    def attempt(penalty: float) -> tuple[np.ndarray, np.ndarray]:
        kept = singular**2 / (singular**2 + penalty)
        residuals = target - left @ (kept[:, None] * projected)
        return residuals, np.square(seen * residuals / (1 - np.square(left) @ kept)[:, None]).sum(axis=0)

    penalty = min(len(rows) * np.logspace(-3, 4, 15), key=lambda each: (attempt(each)[1] / size**2).sum())
    errors, held_out = attempt(penalty)
    spillovers = (right.T @ ((singular / (singular**2 + penalty))[:, None] * projected)).T / scale
    residuals = np.full(centred.shape, np.nan)
    residuals[rows] = np.where(seen, errors, np.nan)
    return spillovers, residuals, own.variance * held_out / (len(rows) * size**2)
