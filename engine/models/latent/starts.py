"""First guesses at the groups: the three k-means starts of the appendix, and one from a simpler model."""

import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans2, vq

from engine.models.latent.grouping import node_grams
from engine.models.latent.membership import own_losses
from engine.models.latent.moves import dissolve, dissolve_among, exchange, fill_groups, minorities
from engine.models.latent.panel import Panel
from engine.models.latent.regression import Regression, levels
from engine.progress import Progress, silent

_SAMPLE = 3000  # Clusters are learned from at most this many points, and then applied to all.
_BATCH_VALUES = 1 << 21
_SIMPLE_STEPS = 25


class NodeEstimates(NamedTuple):
    """The appendix's estimates from each node's own series: v_i, f_i, and b_ij in the order of the links."""

    momentum: np.ndarray
    fixed: np.ndarray
    links: np.ndarray


def node_estimates(panel: Panel, progress: Progress = silent) -> NodeEstimates:
    """Run the appendix's ridge regression for every node, in batches of nodes that follow equally many."""
    degrees, times = np.diff(panel.starts), panel.used.shape[1]
    result = NodeEstimates(np.zeros(len(degrees)), np.zeros(len(degrees)), np.zeros(len(panel.followed)))
    done = 0
    for degree in np.unique(degrees):
        alike = np.flatnonzero(degrees == degree)
        for nodes in np.array_split(alike, min(len(alike), 1 + len(alike) * (degree + 1) * times // _BATCH_VALUES)):
            progress(done / len(degrees), "Looking at each node alone")
            links = panel.starts[nodes, None] + np.arange(degree)
            slopes, result.fixed[nodes] = _ridge(panel, nodes, links)
            result.links[links], result.momentum[nodes] = slopes[:, :-1], slopes[:, -1]
            done += len(nodes)
    return result


def _ridge(panel: Panel, nodes: np.ndarray, links: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return b_i and f_i of equation A.1. The columns have shape (nodes, regressors, times)."""
    used, rows = panel.used[nodes * panel.gappy], np.maximum(panel.rows[nodes], 1)
    columns = panel.values[np.column_stack([panel.followed[links], nodes]), :-1]
    columns[:, :-1] *= panel.weights[links][:, :, None]
    response = panel.values[nodes, 1:] * used
    if panel.gappy:
        columns[:, :-1] *= panel.boost[nodes, None]
        columns[:, -1] *= used
    means, mean = columns.sum(axis=2) / rows[:, None], response.sum(axis=1) / rows
    columns -= means[:, :, None] * used[:, None]
    centred, across = (response - mean[:, None] * used)[:, :, None], columns.transpose(0, 2, 1)
    wide = columns.shape[1] > columns.shape[2]
    gram = across @ columns if wide else columns @ across
    # The paper's constant of 1e-6 assumes values near one. These are at most one, and may be far smaller.
    ridge = 0.01 * np.trace(gram, axis1=1, axis2=2) / columns.shape[1] + 1e-18
    gram += ridge[:, None, None] * np.eye(gram.shape[1])
    slopes = (columns @ np.linalg.solve(gram, centred) if wide else np.linalg.solve(gram, columns @ centred))[:, :, 0]
    return slopes, mean - (slopes * means).sum(axis=1)


def k_means(points: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """Return a cluster number below `k` for each row of `points`. Some clusters may be empty."""
    if len(points) == 0:
        return np.zeros(0, dtype=np.int64)
    points = points.reshape(len(points), -1)
    sample = points[rng.choice(len(points), min(len(points), _SAMPLE), replace=False)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        centres, _ = kmeans2(sample, sample[:k].copy(), minit="matrix", check_finite=False)
    return vq(points, centres, check_finite=False)[0].astype(np.int64)


class Starts:
    """Makes first guesses for one panel, sharing the work that does not depend on the number of groups."""

    def __init__(self, panel: Panel, progress: Progress = silent) -> None:
        self.panel = panel
        self.estimates = node_estimates(panel, progress)

    def guesses(self, n_groups: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Yield labels without end. The first four are one of each kind, and every group has an observed node."""
        kinds = (self.by_simple_model, self.by_momentum, self.by_fixed_effect, self.by_network_effects)
        while True:
            for kind in kinds:
                yield fill_groups(kind(n_groups, rng), n_groups, self.panel.rows > 0, rng)

    def by_momentum(self, n_groups: int, rng: np.random.Generator) -> np.ndarray:
        return k_means(self.estimates.momentum, n_groups, rng)

    def by_fixed_effect(self, n_groups: int, rng: np.random.Generator) -> np.ndarray:
        return k_means(self.estimates.fixed, n_groups, rng)

    def by_network_effects(self, n_groups: int, rng: np.random.Generator) -> np.ndarray:
        """Cluster the links' effects into G² kinds, then the nodes by their mean effect of each kind."""
        links, n_nodes, kinds = self.estimates.links, len(self.panel.rows), n_groups**2
        cells = np.repeat(np.arange(n_nodes), np.diff(self.panel.starts)) * kinds + k_means(links, kinds, rng)
        means = np.bincount(cells, links, n_nodes * kinds) / np.maximum(np.bincount(cells, None, n_nodes * kinds), 1)
        return k_means(np.column_stack([self.estimates.momentum, means.reshape(n_nodes, kinds)]), n_groups, rng)

    def by_simple_model(self, n_groups: int, rng: np.random.Generator) -> np.ndarray:
        """Fit the model in which a group has one network effect, whoever its neighbours are.

        There a node's loss depends on no other's group, so a step costs nothing for each link or time. Unlike
        k-means on f_i, it separates groups whose covariates have different effects.
        """
        observed = np.flatnonzero(self.panel.rows)
        sample = rng.choice(observed, min(len(observed), _SAMPLE), replace=False)
        grams, covariates = self._simple_grams[sample], self.panel.covariates[sample]
        best, losses = _regroup(grams, covariates, rng.integers(n_groups, size=len(sample)), n_groups, rng)
        subsets = minorities(covariates)
        for move in ["dissolve"] * (n_groups - 1) + ["among", "among", "exchange"] * min(len(subsets), 2):
            labels = losses.argmin(axis=1)
            if move == "dissolve":
                labels = dissolve(labels, losses, rng)
            elif move == "among":
                labels = dissolve_among(subsets[rng.integers(len(subsets))], labels, losses, rng)
            else:
                labels = exchange(labels, grams, covariates, n_groups, rng)
            regression, new_losses = _regroup(grams, covariates, labels, n_groups, rng)
            if regression.squared_error < best.squared_error:
                best, losses = regression, new_losses
        return _losses(self._simple_grams, self.panel.covariates, best).argmin(axis=1)

    @cached_property
    def _simple_grams(self) -> np.ndarray:
        return node_grams(self.panel, np.zeros(len(self.panel.rows), dtype=np.int64), 1)


def _regroup(
    grams: np.ndarray, covariates: np.ndarray, labels: np.ndarray, n_groups: int, rng: np.random.Generator
) -> tuple[Regression, np.ndarray]:
    """Alternate least squares with giving every node its best group. Returns the last fit and its losses."""
    everyone = np.ones(len(grams), dtype=np.bool_)
    for _ in range(_SIMPLE_STEPS):
        regression = Regression(grams, covariates, fill_groups(labels, n_groups, everyone, rng), n_groups)
        losses = _losses(grams, covariates, regression)
        labels, before = losses.argmin(axis=1), labels
        if np.array_equal(labels, before):
            break
    return regression, losses


def _losses(grams: np.ndarray, covariates: np.ndarray, regression: Regression) -> np.ndarray:
    losses = np.empty((len(grams), len(regression.effects)))
    own_losses(grams, regression.effects, levels(covariates, regression.effects), losses)
    return losses
