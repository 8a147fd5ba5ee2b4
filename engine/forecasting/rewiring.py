"""Random networks in which every node keeps its number of links."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from engine.data.network import Network

_SWAPS_A_LINK = 6
_MOST_ROUNDS = 60


def without_links(network: Network) -> Network:
    return replace(network, weights=sparse.csr_array(network.weights.shape))


def rewire(network: Network, rng: np.random.Generator) -> Network:
    """Swap the ends of random pairs of links (Maslov and Sneppen), and deal the weights out at random.

    Each round pairs off all the links at once, and makes every swap that gives no self-link and no repeated
    link. In a directed network, each node keeps both how many it follows and how many follow it. In a
    complete network only the weights can move.
    """
    size, directed = len(network.nodes), network.directed
    links = (network.weights if directed else sparse.triu(network.weights)).tocoo()
    heads, tails = links.row.astype(np.int64), links.col.astype(np.int64)
    half, swapped = len(heads) // 2, 0

    def keys(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return one * size + other if directed else np.minimum(one, other) * size + np.maximum(one, other)

    complete = network.weights.nnz == size * (size - 1)
    for _ in range(0 if complete or not half else _MOST_ROUNDS):
        order = rng.permutation(len(heads))
        turned = np.zeros(len(heads), dtype=bool) if directed else rng.random(len(heads)) < 0.5
        heads, tails = np.where(turned, tails[order], heads[order]), np.where(turned, heads[order], tails[order])
        offered = np.roll(tails[: 2 * half], half)
        _, which, copies = np.unique(
            np.concatenate([keys(heads[: 2 * half], offered), keys(heads, tails)]),
            return_inverse=True,
            return_counts=True,
        )
        new = (copies[which[: 2 * half]] == 1) & (heads[: 2 * half] != offered)
        made = np.flatnonzero(new & np.roll(new, half))
        tails[made] = offered[made]
        swapped += len(made)
        if swapped >= _SWAPS_A_LINK * len(heads):
            break
    weights = sparse.csr_array((rng.permutation(links.data), (heads, tails)), shape=(size, size))
    return replace(network, weights=weights if directed else weights + weights.T)
