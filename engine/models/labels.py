"""Comparing two groupings of the same nodes, whose group numbers are arbitrary."""

import numpy as np
from numpy.typing import ArrayLike


def overlap(reference: ArrayLike, labels: ArrayLike) -> np.ndarray:
    """Return the square table of how many nodes have each reference number (row) and label (column).

    Both are whole numbers from zero. A node that is negative in either has no group, and is not counted.
    """
    first, second = np.asarray(reference, dtype=np.int64), np.asarray(labels, dtype=np.int64)
    size = int(max(first.max(initial=0), second.max(initial=0))) + 1
    known = (first >= 0) & (second >= 0)
    return np.bincount(first[known] * size + second[known], minlength=size * size).reshape(size, size)


def match_labels(reference: ArrayLike, labels: ArrayLike) -> np.ndarray:
    """Renumber `labels` so that as many nodes as possible have their number in `reference`.

    No groups are merged. Where `labels` has more groups, those left over take the numbers after the
    reference's. A negative label stays as it is.
    """
    from scipy.optimize import linear_sum_assignment

    old = np.asarray(labels, dtype=np.int64)
    used = np.unique(old[old >= 0])
    table = overlap(reference, old)
    rows = max(int(np.asarray(reference).max(initial=0)) + 1, len(used))
    new, columns = linear_sum_assignment(table[:rows, used], maximize=True)
    renumbered = np.zeros(len(table), dtype=np.int64)
    renumbered[used[columns]] = new
    return np.where(old >= 0, renumbered[np.maximum(old, 0)], old)


def misclassification(truth: ArrayLike, labels: ArrayLike) -> float:
    """Return the share of nodes in the wrong group, under the best one-to-one matching of groups.

    Labels may be of any kind, such as names.
    """
    first, second = (np.unique(np.asarray(part), return_inverse=True)[1] for part in (truth, labels))
    return float(np.mean(match_labels(first, second) != first))


def minority_share(truth: ArrayLike, labels: ArrayLike) -> float:
    """Return the share of nodes outside the true group that dominates their label.

    This is equation 2.7 of Zhu, Xu and Fan. Unlike `misclassification`, it forgives splitting a true group.
    """
    first, second = (np.unique(np.asarray(part), return_inverse=True)[1] for part in (truth, labels))
    return float(1 - overlap(first, second).max(axis=0).sum() / len(first))
