"""Changes to many labels at once, which leave local minima that no move of a single node can.

`losses[i, g]` is the total squared error were node i alone moved to group g, up to a constant for each node.
"""

from itertools import combinations

import numpy as np

from engine.models.latent.regression import Regression

_MOST_EXCHANGES = 64


def fill_groups(labels: np.ndarray, n_groups: int, observed: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Give each group that has no observed node half of the largest group's, in place."""
    while not (sizes := np.bincount(labels[observed], minlength=n_groups)).all():
        largest = np.flatnonzero(observed & (labels == sizes.argmax()))
        labels[rng.choice(largest, len(largest) // 2, replace=False)] = sizes.argmin()
    return labels


def shake(losses: np.ndarray, variance: float, rng: np.random.Generator) -> np.ndarray:
    """Draw each node's group at random, with the odds it would have under Gaussian noise of this variance."""
    return (2 * variance * rng.gumbel(size=losses.shape) - losses).argmax(axis=1)


def dissolve(labels: np.ndarray, losses: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Send the nodes of a group that would be little missed to their next best, and split another in its place."""
    nodes, others = np.arange(len(labels)), losses.copy()
    others[nodes, labels] = np.inf
    missed = np.bincount(labels, others.min(axis=1) - losses[nodes, labels], minlength=losses.shape[1])
    freed = np.argsort(missed)[min(rng.geometric(0.6), len(missed)) - 1]
    labels = np.where(labels == freed, others.argmin(axis=1), labels)
    return np.where((labels == rng.choice(labels)) & (rng.random(len(labels)) < 0.5), freed, labels)


def minorities(covariates: np.ndarray) -> list[np.ndarray]:
    """Return, for each yes-or-no covariate, a mask of the nodes with its rarer value.

    The covariate's own effects can absorb a mix-up of groups among those nodes, which are then stuck until they
    all move together. `exchange` and `dissolve_among` do that.
    """
    masks = [column == column.max() for column in covariates.T if len(np.unique(column)) == 2]
    return [mask if mask.mean() <= 0.5 else ~mask for mask in masks]


def dissolve_among(subset: np.ndarray, labels: np.ndarray, losses: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Apply `dissolve` to some nodes only."""
    labels = labels.copy()
    labels[subset] = dissolve(labels[subset], losses[subset], rng)
    return labels


def exchange(
    labels: np.ndarray, grams: np.ndarray, covariates: np.ndarray, n_groups: int, rng: np.random.Generator
) -> np.ndarray:
    """Swap two groups within one of the `minorities`, choosing the swap that fits best."""
    swaps = [(subset, pair) for subset in minorities(covariates) for pair in combinations(range(n_groups), 2)]
    best, least = labels, np.inf
    for number in rng.permutation(len(swaps))[:_MOST_EXCHANGES]:
        subset, (first, second) = swaps[number]
        swapped = np.where(subset & ((labels == first) | (labels == second)), first + second - labels, labels)
        if (error := Regression(grams, covariates, swapped, n_groups).squared_error) < least:
            best, least = swapped, error
    return best
