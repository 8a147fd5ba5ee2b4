"""Minimising the penalised objective (3.3) by the alternating algorithm of section 3.2."""

from dataclasses import dataclass

import numpy as np

from engine.models.matrix.objective import Moments

_MARGIN = 0.5  # The objective must be convex at this share of the penalty, so that it isn't nearly flat.


@dataclass(frozen=True, eq=False)
class Ridge:
    """The penalties nu_1 on rows and nu_2 on columns. `weights` has shape (2, candidates).

    Each multiplies the squared distances of its effects from zero, or from their own mean if `pooled`.
    """

    weights: np.ndarray
    pooled: bool

    def each(self, moments: Moments) -> np.ndarray:
        """Return the penalty of each parameter, with shape (parameters, candidates)."""
        return np.repeat(self.weights, moments.cross.shape, axis=0)

    def pull(self, moments: Moments, theta: np.ndarray) -> np.ndarray:
        """Return half the penalty's gradient."""
        distance = theta.copy()
        for side in moments.sides:
            if self.pooled and len(distance[side]):
                distance[side] -= distance[side].mean(axis=0)
        return self.each(moments) * distance


def typical_evidence(moments: Moments) -> np.ndarray:
    """Return the usual curvature of a row's effect and of a column's: the unit in which penalties are given."""
    sizes = [np.abs(moments.diagonal[side]).mean() if side.stop > side.start else 0.0 for side in moments.sides]
    return np.array([size or 1.0 for size in sizes])


def _solve_side(diagonal: np.ndarray, weight: np.ndarray, pooled: bool, target: np.ndarray) -> np.ndarray:
    """Equation (3.6) for all rows, or all columns, at once. Pooling adds a term of rank one."""
    inverse = 1 / (diagonal[:, None] + weight)
    alone = inverse * target
    if not pooled or not len(diagonal):
        return alone
    return alone + inverse * weight * alone.sum(axis=0) / (diagonal @ inverse)


def solve(
    moments: Moments, ridge: Ridge, target: np.ndarray, tolerance: float = 1e-10, most_sweeps: int = 5000
) -> np.ndarray:
    """Solve (H + penalty) theta = target for each column of `target`, or for each candidate penalty.

    A column that doesn't converge is NaN. The sweeps converge exactly where the objective is convex.
    """
    rows, columns = moments.sides
    theta = np.zeros(np.broadcast_shapes(target.shape, (1, ridge.weights.shape[1])))
    with np.errstate(all="ignore"):
        for _ in range(most_sweeps):
            before = theta.copy()
            left = target[rows] - moments.cross @ theta[columns]
            theta[rows] = _solve_side(moments.diagonal[rows], ridge.weights[0], ridge.pooled, left)
            left = target[columns] - moments.cross.T @ theta[rows]
            theta[columns] = _solve_side(moments.diagonal[columns], ridge.weights[1], ridge.pooled, left)
            moving = np.abs(theta - before).max(axis=0, initial=0) > tolerance * np.abs(theta).max(axis=0, initial=0)
            if not moving.any():
                break
    theta[:, moving | ~np.isfinite(theta).all(axis=0)] = np.nan
    return theta


def sides_are_convex(moments: Moments, ridge: Ridge) -> np.ndarray:
    """For each candidate, whether the objective is safely convex in the rows alone and in the columns alone."""
    diagonal = moments.diagonal[:, None] + _MARGIN * ridge.each(moments)
    convex = (diagonal > 0).all(axis=0)
    for side in moments.sides:
        if ridge.pooled and side.stop > side.start:
            convex &= moments.diagonal[side] @ (1 / np.where(diagonal[side] > 0, diagonal[side], 1.0)) > 0
    return convex


def is_convex(moments: Moments, ridge: Ridge) -> bool:
    """Whether the whole objective is safely convex at one penalty, by the smaller side's Schur complement."""
    if not sides_are_convex(moments, ridge).all():
        return False
    if moments.cross.size == 0:
        return True
    large = int(moments.cross.shape[1] > moments.cross.shape[0])
    cross = moments.cross.T if large else moments.cross
    weights = _MARGIN * ridge.weights[:, 0]
    size = cross.shape[1]
    own = np.diag(moments.diagonal[moments.sides[1 - large]] + weights[1 - large])
    own -= ridge.pooled * weights[1 - large] / size
    through = _solve_side(moments.diagonal[moments.sides[large]], weights[[large]], ridge.pooled, cross)
    try:
        np.linalg.cholesky(own - 1.01 * cross.T @ through)
    except np.linalg.LinAlgError:
        return False
    return True


def make_convex(moments: Moments, ridge: Ridge) -> Ridge:
    """Return `ridge` itself if the objective is convex, and otherwise one doubled until it is.

    Pooling leaves the two mean effects unpenalised. Where the data can't settle even those, the effects
    are shrunk towards zero instead, which a large enough penalty always makes convex.
    """
    if ridge.pooled and not is_convex(moments, Ridge(ridge.weights * 2.0**20, True)):
        ridge = Ridge(np.minimum(ridge.weights, typical_evidence(moments)[:, None]), False)
    while not is_convex(moments, ridge):
        ridge = Ridge(2 * ridge.weights, ridge.pooled)
    return ridge
