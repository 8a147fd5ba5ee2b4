"""What the model must beat: each cell's mean, and the three static completions of section 5.2.

SVT is the soft-thresholded SVD with covariates of Mao, Chen and Wong (2019). Each baseline is tuned on held-out
data, and measures values from their overall mean, without which it would fail on ratings as the paper's own
estimator does.
"""

from collections.abc import Iterator

import numpy as np

from engine.models.matrix.effects import held_out_blocks
from engine.models.matrix.intercept import Decomposition, Design, Shrinkage, Split, fit_low_rank
from engine.models.matrix.panel import Panel
from engine.progress import Progress, silent

CELL_MEAN, SEPARATE, AVERAGED, POOLED = "cell-mean", "svt-sep", "svt-avg", "svt-sum"

_TUNING_TIMES = 5
_THRESHOLDS = (0.0, 0.2, 0.4, 0.6, 0.8)  # As shares of one time's largest singular value.


def cell_means(panel: Panel) -> np.ndarray:
    """Return each cell's observed mean; for an empty cell, its column's, or else the overall mean."""
    sums, counts = panel.totals
    in_column = counts.sum(axis=0)
    fallback = np.where(in_column > 0, sums.sum(axis=0) / np.maximum(in_column, 1), panel.mean)
    return np.where(counts > 0, sums / np.maximum(counts, 1), fallback)


def baselines(
    panel: Panel, chance: np.ndarray, rng: np.random.Generator, progress: Progress = silent
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each baseline's name and its estimate of every entry, with the shape of the data."""
    shape, design = panel.cube.shape, Design(panel.design, standardised=True)
    z = np.where(panel.seen, panel.cube - panel.mean, 0.0) / chance[:, None]
    yield CELL_MEAN, np.broadcast_to(cell_means(panel), shape)

    total, splits = z.sum(axis=0), []
    for block in held_out_blocks(len(z), "folds"):
        held, rest = z[block.start : block.stop].sum(axis=0), len(z) - len(block)
        splits.append(Split((total - held) / rest, held / len(block), rest / len(z)))
    yield POOLED, np.broadcast_to(panel.mean + fit_low_rank(total / len(z), splits, design).total, shape)

    shrinkage = _tune_one_time(z, design, rng)
    separate, thresholded = np.empty(shape), np.zeros((2, len(_THRESHOLDS), *shape[1:]))
    largest = Decomposition.of(z[panel.seen.sum(axis=(1, 2)).argmax()], design).values.max(initial=0)
    for t, matrix in enumerate(z):
        progress(t / len(z), "completing each time on its own")
        parts = Decomposition.of(matrix, design)
        separate[t] = panel.mean + parts.shrink(shrinkage)
        for k, share in enumerate(_THRESHOLDS):
            thresholded[t % 2, k] += parts.shrink(Shrinkage(0.0, share * largest, 1.0))
    yield SEPARATE, separate
    yield AVERAGED, np.broadcast_to(panel.mean + _best_average(z, thresholded, design), shape)


def _tune_one_time(z: np.ndarray, design: Design, rng: np.random.Generator) -> Shrinkage:
    """Tune the completion of a single time, by holding out a fifth of the entries of a few times."""
    busiest = np.argsort(-np.count_nonzero(z, axis=(1, 2)), kind="stable")[:_TUNING_TIMES]
    splits = []
    for matrix in z[busiest]:
        held = rng.random(matrix.shape) < 0.2
        splits.append(Split(matrix * ~held / 0.8, matrix * held / 0.2, 0.8))
    return fit_low_rank(z[busiest[0]], splits, design).shrinkage


def _best_average(z: np.ndarray, thresholded: np.ndarray, design: Design) -> np.ndarray:
    """Average the single times' completions, with the threshold and the two scale factors at which the even
    times best predict the odd ones, and the odd the even."""
    sizes = np.array([len(z[0::2]), len(z[1::2])])
    tests = np.array([z[1::2].mean(axis=0), z[0::2].mean(axis=0)])
    best, least = thresholded[0, 0], np.inf
    for sums in thresholded.swapaxes(0, 1):
        halves = sums / sizes[:, None, None]
        low_rank = np.array([design.remainder(half) for half in halves])
        fitted, average = np.zeros_like(tests), np.zeros_like(best)
        for part in (low_rank, halves - low_rank):
            factor = np.clip(np.vdot(part, tests) / (np.vdot(part, part) or 1.0), 0, 1)
            fitted += factor * part
            # All the times have half the noise of either half, and need that much less shrinking.
            average += 2 * factor / (1 + factor) * np.tensordot(sizes / len(z), part, 1)
        if (loss := np.square(fitted - tests).sum()) < least:
            best, least = average, loss
    return best
