"""The variance of forecast errors, with nothing N by N.

An error h steps ahead is sum_j Psi_j e_(t+h-j). With R R' the covariance of e, its variance is the sum of
squares along the rows of every Psi_j R. R needs a column for each node, so on a large network the nodes share
a few columns, each with a random sign (a count sketch). The cross terms then average zero: the variance is
unbiased, exact one step ahead, and close wherever a node's own shocks matter most.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.data.transforms import Step
from engine.models.noise import Noise
from engine.models.system import System
from engine.progress import Progress, silent

EXACT_NODES = 400
_BLOCK_CELLS = 8_000_000


def undo(steps: Sequence[Step], paths: np.ndarray, overlap: int = 0) -> np.ndarray:
    """Restore paths of shape (times, nodes, draws) that begin `overlap` times before the series ends."""
    with np.errstate(over="ignore", invalid="ignore"):
        for step in steps:
            paths = step.undo(paths, overlap)
    return paths


def undo_errors(linear: Sequence[Step], errors: np.ndarray, overlap: int = 0) -> np.ndarray:
    """Restore differences between paths, for which any level that a transform adds back cancels."""
    if not linear:
        return errors
    return undo(linear, errors, overlap) - undo(linear, np.zeros((*errors.shape[:2], 1)), overlap)


def split_linear(steps: Sequence[Step]) -> tuple[Sequence[Step], Sequence[Step]]:
    """Return the leading steps, through which errors stay Gaussian, and the rest."""
    split = next((k for k, step in enumerate(steps) if not step.linear), len(steps))
    return steps[:split], steps[split:]


def sketch(sizes: np.ndarray, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return a stand-in for diag(sizes) with few columns, and the column that each node is in."""
    n_nodes = len(sizes)
    width = n_nodes if n_nodes <= EXACT_NODES else int(np.clip(3_000_000 // n_nodes, 32, 256))
    rng = np.random.default_rng(seed)
    columns = rng.permutation(n_nodes) % width
    matrix = np.zeros((n_nodes, width))
    matrix[np.arange(n_nodes), columns] = sizes * rng.choice([-1.0, 1.0], n_nodes)
    return matrix, columns


def blocks(root: np.ndarray, steps: int) -> Iterator[np.ndarray]:
    """Yield the columns of `root` in blocks whose responses fit in modest memory."""
    width = max(1, _BLOCK_CELLS // (steps * len(root)))
    for start in range(0, root.shape[1], width):
        yield np.ascontiguousarray(root[:, start : start + width])


def _root(noise: Noise, weights: np.ndarray | None) -> np.ndarray:
    spread = np.sqrt(noise.own)[:, None]
    probes, _ = sketch(np.ones(len(spread)))
    if weights is not None and probes.shape[1] < len(probes):
        # A sketch is poor at sums over many nodes, so the directions of those sums get columns of their own.
        basis, _ = np.linalg.qr(spread * weights)
        probes = np.hstack([basis, probes - basis @ (basis.T @ probes)])
    return np.hstack([spread * probes, noise.loadings])


def error_variance(
    system: System,
    linear: Sequence[Step],
    origin: int,
    steps: int,
    weights: np.ndarray | None = None,
    progress: Progress = silent,
) -> np.ndarray:
    """Return the variance, of shape (steps, nodes), due to the shocks from time `origin` on.

    With `weights` of shape (nodes, groups), it is that of the weighted sums, of shape (steps, groups).
    """
    variance = np.zeros((steps, system.n_nodes if weights is None else weights.shape[1]))
    if weights is None and (steps == 1 or _separate(system)):
        root = np.sqrt(system.noise.variance)[:, None]
    else:
        root = _root(system.noise, weights)
    done = 0
    for block in blocks(root, steps):
        progress(done / root.shape[1], "Working out the intervals")
        done += block.shape[1]
        for first in range(min(system.period, steps)):
            errors = undo_errors(linear, system.respond(block, origin + first, steps - first))
            squares = sum_of_squares(errors, weights)
            for start in range(first, steps, system.period):
                variance[start:] += squares[: steps - start]
    return variance


def sum_of_squares(errors: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Reduce (steps, nodes, columns) to variances of the nodes, or of their weighted sums."""
    if weights is not None:
        errors = weights.T @ np.where(weights.any(axis=1, keepdims=True), errors, 0.0)
    return np.einsum("hnc,hnc->hn", errors, errors)


def _separate(system: System) -> bool:
    """Whether no node depends on another, so that one column carries all their shocks."""
    return all(
        (np.count_nonzero(matrix) if isinstance(matrix, np.ndarray) else matrix.count_nonzero())
        == np.count_nonzero(matrix.diagonal())
        for season in system.transitions
        for matrix in season
    )
