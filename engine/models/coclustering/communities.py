"""From singular vectors to paths through communities: step 6 of Kim and Baek's sections 3.2 and 3.3."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.models.coclustering.kmeans import inertia, kmeans
from engine.models.coclustering.layout import Layout
from engine.models.coclustering.spectral import laplacian, leading, pisces, unit_rows
from engine.models.labels import match_labels

_JOINT_ALLOWANCE = 1.25
_POOLING_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Clustering:
    """How to turn matrices of links into communities. `counts` has one number for each stage."""

    layout: Layout
    counts: tuple[int, ...]
    as_paper: bool

    def widths(self, step: int) -> tuple[int, int]:
        """Return how many left and right vectors a step gives.

        The paper takes K_y and K_z of them, but for a VAR the smaller number. A block matrix has no more than
        the smaller number of patterns, and the rest are noise, so netlag always takes that.
        """
        sending, receiving = (self.counts[stage] for stage in self.layout.ends(step))
        if self.as_paper and self.layout.structure != "var":
            return sending, receiving
        return (min(sending, receiving),) * 2

    def vectors(self, laplacians: Sequence[np.ndarray]) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """Return each step's left vectors, and each step's right vectors."""
        lefts, rights = [], []
        for step, matrix in enumerate(laplacians):
            sending, receiving = self.widths(step)
            left, _, right = leading(matrix, max(sending, receiving))
            lefts.append(left[:, :sending])
            rights.append(right[:, :receiving])
        if self.as_paper or len(laplacians) == 1:
            return lefts, rights
        return self._pooled(laplacians, lefts, rights)

    def _pooled(
        self, laplacians: Sequence[np.ndarray], lefts: Sequence[np.ndarray], rights: Sequence[np.ndarray]
    ) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """Sharpen the vectors with the model's own assumption: the steps that meet at a stage share its subspace.

        Each stage's subspace is fitted in turn to both steps, given the subspaces at their far ends. A step's
        vectors are then those of its matrix seen through the subspace at the far end.
        """
        ends = [self.layout.ends(step) for step in range(len(laplacians))]
        far_left, far_right = list(lefts), list(rights)
        for _ in range(_POOLING_ROUNDS):
            for stage, k in enumerate(self.counts):
                leaving = [step for step, (start, _) in enumerate(ends) if start == stage]
                arriving = [step for step, (_, end) in enumerate(ends) if end == stage]
                views = [laplacians[m] @ far_right[m] for m in leaving]
                views += [laplacians[m].T @ far_left[m] for m in arriving]
                subspace = _basis(np.hstack(views), k)
                for step in leaving:
                    far_left[step] = subspace
                for step in arriving:
                    far_right[step] = subspace
        return (
            [_basis(matrix @ far_right[m], self.widths(m)[0]) for m, matrix in enumerate(laplacians)],
            [_basis(matrix.T @ far_left[m], self.widths(m)[1]) for m, matrix in enumerate(laplacians)],
        )

    def stagger(self, lefts: Sequence[np.ndarray], rights: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Return each stage's points: the receiving rows of the step before beside the sending rows of the next."""
        parts: list[list[np.ndarray]] = [[] for _ in self.counts]
        for step, (left, right) in enumerate(zip(lefts, rights, strict=True)):
            start, end = self.layout.ends(step)
            parts[start].append(unit_rows(left))
            parts[end].append(unit_rows(right))
        return [np.concatenate(each, axis=-1) for each in parts]

    def smoothed_points(self, links: Sequence[np.ndarray], alpha: float) -> list[np.ndarray]:
        """Return each stage's points, of shape (series, dimensions), from the matrices of links."""
        lefts, rights = self.vectors([laplacian(matrix) for matrix in links])
        return self.stagger(pisces(lefts, alpha, 1e-6), pisces(rights, alpha, 1e-6))

    def labels(self, points: Sequence[np.ndarray], rng: np.random.Generator, starts: int) -> np.ndarray:
        """Cluster points of shape (problems, series, dimensions), giving labels (problems, series, stages).

        With equal counts, the paper gives a VAR's senders and receivers the same communities (section 3.1,
        step 5). netlag does so only where that fits nearly as well as keeping them apart.
        """
        labels = [kmeans(each, k, rng, starts) for each, k in zip(points, self.counts, strict=True)]
        if self.layout.structure == "var" and self.counts[0] == self.counts[1]:
            both, k = np.concatenate(points, axis=-1), self.counts[0]
            joint = kmeans(both, k, rng, starts)
            apart = inertia(points[0], labels[0], k) + inertia(points[1], labels[1], k)
            same = (inertia(both, joint, k) <= _JOINT_ALLOWANCE * apart) | self.as_paper
            labels = [np.where(same[:, None], joint, each) for each in labels]
        return np.stack(labels, axis=-1)


def _basis(columns: np.ndarray, width: int) -> np.ndarray:
    return np.linalg.svd(columns, full_matrices=False)[0][:, :width]


def align(labels: np.ndarray) -> np.ndarray:
    """Renumber labels of shape (series, stages) so that most series keep their number (Remark 3.3).

    The first stage's communities are numbered by size, ties going to the earlier series. Each later stage is
    matched to the one before by optimal assignment. Numbers that are nobody's usual community come last.
    """
    _, first, sizes = np.unique(labels[:, 0], return_index=True, return_counts=True)
    aligned = [np.argsort(np.lexsort((first, -sizes)))[labels[:, 0]]]
    for stage in labels.T[1:]:
        aligned.append(match_labels(aligned[-1], stage))
    paths = np.column_stack(aligned)
    usual = np.isin(np.arange(paths.max() + 1), usual_community(paths))
    return np.argsort(np.argsort(~usual, kind="stable"))[paths]


def discrepancy(labels: np.ndarray) -> np.ndarray:
    """Return at how many stages each pair of series is in different communities (Figures 2 and 4)."""
    apart = np.zeros((len(labels),) * 2, dtype=np.int16)
    for stage in labels.T:
        apart += stage[:, None] != stage
    return apart


def clustered_order(apart: np.ndarray) -> np.ndarray:
    """Return an order of the series in which those with like paths stand together, by average linkage."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    distances = apart[np.triu_indices(len(apart), 1)].astype(np.float64)
    return leaves_list(linkage(distances, "average", optimal_ordering=len(apart) <= 300))


def usual_community(labels: np.ndarray) -> np.ndarray:
    """Return the community in which each series spends most stages, the earliest of them in a tie."""
    visits = (labels[:, :, None] == labels[:, None, :]).sum(axis=2)
    return labels[np.arange(len(labels)), visits.argmax(axis=1)]
