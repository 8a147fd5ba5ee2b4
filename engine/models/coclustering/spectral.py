"""From matrices of links to smoothed singular vectors: steps 2 to 5 of Kim and Baek's section 3.2.

Matrices are senders by receivers, so left vectors send and right vectors receive. Sets of vectors have shape
(..., series, vectors): any leading axes hold separate problems, which cross-validation solves together.
"""

from collections.abc import Sequence

import numpy as np

MOST_SMOOTHING = 1 / (4 * np.sqrt(2) + 2)
"""The paper's alpha_max (Lemma 4.6), up to which PisCES is a contraction."""

_EXACT_UP_TO = 120


def laplacian(links: np.ndarray) -> np.ndarray:
    """Return L = O^(-1/2) Phi P^(-1/2), with the mean degree tau added to every degree.

    Estimated links can be negative, so degrees add up their absolute values.
    """
    size = np.abs(links)
    sent, received = size.sum(axis=1), size.sum(axis=0)
    tau = max(sent.mean(), 1e-300)
    return links / np.sqrt(sent + tau)[:, None] / np.sqrt(received + tau)


def leading(matrix: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the first `rank` left singular vectors, singular values and right singular vectors."""
    if len(matrix) > max(_EXACT_UP_TO, 4 * rank) and matrix.any():
        from scipy.sparse.linalg import ArpackError, svds

        start = np.random.default_rng(0).standard_normal(len(matrix))
        try:
            left, values, right = svds(matrix / np.abs(matrix).max(), rank, v0=start, tol=1e-4)
            order = np.argsort(-values)
            return left[:, order], values[order] * np.abs(matrix).max(), right[order].T
        except ArpackError:
            pass
    left, values, right = np.linalg.svd(matrix)
    return left[:, :rank], values[:rank], right[:rank].T


def pisces(vectors: Sequence[np.ndarray], alpha: float | np.ndarray, tolerance: float = 1e-8) -> list[np.ndarray]:
    """Return the fixed point of equations 12 to 14, as an orthonormal basis X_m of each projector.

    The paper takes the leading eigenvectors of U_m + alpha (U_(m-1) + U_(m+1)) in every round. One step of
    subspace iteration a round has the same fixed point, and never forms a series-by-series matrix.
    """
    weight = np.asarray(alpha)[..., None, None]
    smoothed = [basis * np.ones_like(weight) for basis in vectors]
    for _ in range(200 if len(vectors) > 1 else 0):
        change = 0.0
        for m, own in enumerate(vectors):
            current = smoothed[m]
            pulled = own @ (own.mT @ current)
            for other in (smoothed[k] for k in (m - 1, m + 1) if 0 <= k < len(vectors)):
                pulled += other @ (weight * (other.mT @ current))
            smoothed[m] = _orthonormal(pulled)
            moved = current.shape[-1] - np.square(smoothed[m].mT @ current).sum(axis=(-2, -1))
            change = max(change, float(moved.max()))
        if change < max(tolerance**2, 1e-14):
            break
    return smoothed


def _orthonormal(vectors: np.ndarray) -> np.ndarray:
    """Gram-Schmidt, over all the problems at once."""
    columns = np.ascontiguousarray(np.moveaxis(vectors, -1, 0))
    for k, column in enumerate(columns):
        if k:
            column -= np.einsum("k...,k...i->...i", np.vecdot(columns[:k], column), columns[:k])
        column /= np.sqrt(np.vecdot(column, column))[..., None]
    return np.ascontiguousarray(np.moveaxis(columns, 0, -1))


def unit_rows(vectors: np.ndarray) -> np.ndarray:
    """Return equation 11. A series with no links keeps its row of zeros."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.divide(vectors, lengths, out=np.zeros_like(vectors), where=lengths > 1e-9)
