"""Choosing the strength of PisCES smoothing by cross-validation (Kim and Baek, section 3.4)."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.models.coclustering.communities import Clustering
from engine.models.coclustering.kmeans import kmeans, lloyd
from engine.models.coclustering.spectral import MOST_SMOOTHING, laplacian, leading, pisces
from engine.progress import Progress, silent, within

ALPHAS = MOST_SMOOTHING * np.logspace(-2, 0, 20)
FOLDS = 10


def draw_folds(n_steps: int, n_series: int, rng: np.random.Generator) -> np.ndarray:
    """Return the fold of each entry, of shape (steps, series, series). The diagonal is in none: -1."""
    folds = rng.integers(FOLDS, size=(n_steps, n_series, n_series), dtype=np.int8)
    folds[:, np.arange(n_series), np.arange(n_series)] = -1
    return folds


def smoothing_scores(
    links: Sequence[np.ndarray], clustering: Clustering, rng: np.random.Generator, progress: Progress = silent
) -> np.ndarray:
    """Return the criterion at each of `ALPHAS`. The lowest is best."""
    folds = draw_folds(len(links), len(links[0]), rng)
    if clustering.as_paper:
        return entropy_scores(links, folds, clustering, rng, progress)
    return held_out_scores(links, folds, clustering, progress)


def held_out_scores(
    links: Sequence[np.ndarray], folds: np.ndarray, clustering: Clustering, progress: Progress = silent
) -> np.ndarray:
    """Return the squared error with which the smoothed vectors predict the Laplacians' held-out entries.

    The prediction is the rest of the matrix, projected on the smoothed vectors from both sides.
    """
    laplacians = [laplacian(matrix) for matrix in links]
    trainings = (_training(laplacians, folds, fold) for fold in range(FOLDS))
    lefts, rights = _smooth(trainings, clustering, within(progress, 0, 0.8))
    scores = np.zeros(len(ALPHAS))
    for fold in range(FOLDS):
        progress(0.8 + 0.2 * fold / FOLDS, "choosing the smoothing")
        for step, training in enumerate(_training(laplacians, folds, fold)):
            left, right = lefts[step][:, fold], rights[step][:, fold]
            rows, columns = np.nonzero(folds[step] == fold)
            reduced = left @ (left.mT @ training @ right)
            for k in range(len(ALPHAS)):
                predicted = (reduced[k] @ right[k].T)[rows, columns]
                scores[k] += np.square(predicted - laplacians[step][rows, columns]).sum()
    return scores


def entropy_scores(
    links: Sequence[np.ndarray],
    folds: np.ndarray,
    clustering: Clustering,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> np.ndarray:
    """Return the paper's criterion H of steps 2 to 5, summed over the folds."""
    n_series = len(links[0])

    def complete(fold: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return equation 18 for each step, as two thin factors."""
        parts = (leading(matrix, min(clustering.widths(m))) for m, matrix in enumerate(_training(links, folds, fold)))
        return [(left * values, right) for left, values, right in parts]

    completions = []
    for fold in range(FOLDS):
        progress(0.4 * fold / FOLDS, "choosing the smoothing")
        completions.append(complete(fold))
    laplacians = ([laplacian(left @ right.T) for left, right in factors] for factors in completions)
    lefts, rights = _smooth(laplacians, clustering, within(progress, 0.4, 0.9))
    labels = []
    for points, k in zip(clustering.stagger(lefts, rights), clustering.counts, strict=True):
        # All strengths start from one clustering of their fold, so that they differ by more than luck.
        start = np.tile(kmeans(points[len(ALPHAS) // 2], k, rng, 10), (len(ALPHAS), 1))
        labels.append(lloyd(points.reshape(len(start), n_series, -1), start, k).reshape(len(ALPHAS), FOLDS, -1))
    scores = np.zeros(len(ALPHAS))
    for fold, factors in enumerate(completions):
        progress(0.9 + 0.1 * fold / FOLDS, "choosing the smoothing")
        for step, (left, right) in enumerate(factors):
            sending, receiving = (labels[stage][:, fold] for stage in clustering.layout.ends(step))
            traces = block_model_trace(left @ right.T, sending, receiving)
            scores += np.trace(links[step]) / n_series * (1 - traces / n_series)
    return scores


def block_model_trace(matrix: np.ndarray, sending: np.ndarray, receiving: np.ndarray) -> np.ndarray:
    """Return the trace of step 4's fitted matrix P, for labels of shape (problems, series).

    As in the Laplacian, the degrees theta add up absolute values.
    """
    sent, received = np.abs(matrix).sum(axis=1), np.abs(matrix).sum(axis=0)
    senders, receivers = (np.eye(labels.max() + 1)[labels] for labels in (sending, receiving))
    expected = (sent @ senders)[:, :, None] * (received @ receivers)[:, None, :]
    blocks = senders.mT @ matrix @ receivers / np.maximum(expected, 1e-300)
    return blocks[np.arange(len(sending))[:, None], sending, receiving] @ (sent * received)


def _training(matrices: Sequence[np.ndarray], folds: np.ndarray, fold: int) -> list[np.ndarray]:
    """Zero one fold's entries, and scale the matrix up to make good the loss."""
    return [np.where(held == fold, 0, matrix) / (1 - 1 / FOLDS) for matrix, held in zip(matrices, folds, strict=True)]


def _smooth(
    laplacians: Iterator[list[np.ndarray]], clustering: Clustering, progress: Progress
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return each step's smoothed left and right vectors, of shape (strengths, folds, series, vectors)."""
    vectors = []
    for fold, matrices in enumerate(laplacians):
        progress(fold / FOLDS, "choosing the smoothing")
        vectors.append(clustering.vectors(matrices))
    left, right = (
        pisces([np.stack(step) for step in zip(*side, strict=True)], ALPHAS[:, None], 1e-3)
        for side in zip(*vectors, strict=True)
    )
    return left, right
