"""k-means for many small problems at once. Cross-validation solves hundreds, and a library call for each
would take most of the time of a fit. Points have shape (problems, points, dimensions)."""

import numpy as np


def kmeans(points: np.ndarray, k: int, rng: np.random.Generator, starts: int) -> np.ndarray:
    """Return each problem's labels from the best of several k-means++ starts. No cluster is empty."""
    repeated = np.repeat(points, starts, axis=0)
    labels = lloyd(repeated, _seed(repeated, k, rng), k)
    best = inertia(repeated, labels, k).reshape(len(points), starts).argmin(axis=1)
    return labels.reshape(len(points), starts, -1)[np.arange(len(points)), best]


def lloyd(points: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    """Improve labels of shape (problems, points) until no point moves."""
    labels = _fill_empty(points, labels.copy(), k)
    active = np.arange(len(points))
    for _ in range(100):
        own = points[active]
        centres = _centres(own, labels[active], k)
        nearest = (np.vecdot(centres, centres)[:, None, :] - 2 * own @ centres.mT).argmin(axis=2)
        nearest = _fill_empty(own, nearest, k)
        moved = (nearest != labels[active]).any(axis=1)
        labels[active] = nearest
        active = active[moved]
        if not active.size:
            break
    return labels


def inertia(points: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    """Return each problem's sum of squared distances from points to their centres."""
    return _distances(points, labels, k).sum(axis=1)


def _distances(points: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    gaps = points - np.eye(k)[labels] @ _centres(points, labels, k)
    return np.vecdot(gaps, gaps)


def _centres(points: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    return np.eye(k)[labels].mT @ points / np.maximum(_sizes(labels, k), 1)[:, :, None]


def _sizes(labels: np.ndarray, k: int) -> np.ndarray:
    flat = (labels + k * np.arange(len(labels))[:, None]).ravel()
    return np.bincount(flat, minlength=k * len(labels)).reshape(-1, k)


def _fill_empty(points: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
    """Give each empty cluster the point that is farthest from its centre, of those that are not alone."""
    for problem, cluster in np.argwhere(_sizes(labels, k) == 0):
        own = labels[problem]
        distances = _distances(points[None, problem], own[None], k)[0]
        own[np.argmax(np.where(np.bincount(own)[own] > 1, distances, -1))] = cluster
    return labels


def _seed(points: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    problems = np.arange(len(points))
    labels = np.zeros(points.shape[:2], dtype=np.int64)
    nearest = np.full(points.shape[:2], np.inf)
    for cluster in range(k):
        odds = np.cumsum(nearest + 1e-12 if cluster else np.ones_like(nearest), axis=1)
        chosen = (odds < rng.random(len(points))[:, None] * odds[:, -1:]).sum(axis=1)
        gaps = points - points[problems, chosen][:, None]
        distances = np.vecdot(gaps, gaps)
        labels[distances < nearest] = cluster
        nearest = np.minimum(nearest, distances)
    return labels
