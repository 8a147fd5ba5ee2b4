"""Stage weights: W * S_r in Nason, Salnikov and Cortina-Borja (2024), equation 1.

Stage r of a node holds the nodes exactly r links away. A link's length is 1 / weight, a neighbour's weight
is the inverse of its shortest r-link path, and each node's weights in a stage sum to one.
"""

import hashlib
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from engine.cache import remember
from engine.data.network import Network, normalise_rows
from engine.errors import NetlagError
from engine.words import count

MOST_PATHS = 60_000_000
"""The most paths that may be followed to find the stages beyond the first."""

_BLOCK = 4_000_000
_SAMPLE = 64

Layer = tuple[np.ndarray, np.ndarray, np.ndarray]
"""One stage of some nodes: the node, its neighbour, and the neighbour's normalised weight."""


class _Walker:
    """A breadth-first search from many nodes at once, whose work arrays serve one block after another."""

    def __init__(self, network: Network, most_sources: int) -> None:
        self.links, self.n, self.degrees = network.weights, len(network.nodes), network.degrees
        self.lengths = self.links.data.max(initial=0) / self.links.data
        self.block = max(1, min(most_sources, _BLOCK // self.n, 2 * _BLOCK // max(self.links.nnz, 1)))
        self.shortest = np.full(self.block * self.n, np.inf)
        self.claim = np.empty(self.block * self.n, dtype=np.int64)

    def layers(self, sources: np.ndarray, depth: int) -> Iterator[tuple[Layer, int]]:
        """Yield each stage of up to `block` sources, with the number of paths that the next would follow."""
        n, shortest = self.n, self.shortest
        row, node, length = np.arange(len(sources)), sources, np.zeros(len(sources))
        touched = [row * n + node]
        shortest[touched[0]] = 0
        unreached = np.full(len(sources), n - 1)
        try:
            for _ in range(depth):
                fan = self.degrees[node]
                link = np.repeat(self.links.indptr[node] - (np.cumsum(fan) - fan), fan) + np.arange(fan.sum())
                key = np.repeat(row * n, fan) + self.links.indices[link]
                new = np.flatnonzero(np.isinf(shortest[key]))
                if not new.size:
                    return
                key = key[new]
                np.minimum.at(shortest, key, np.repeat(length, fan)[new] + self.lengths[link[new]])
                self.claim[key] = new
                key = key[self.claim[key] == new]
                touched.append(key)
                (row, node), length = np.divmod(key, n), shortest[key]
                layer = sources[row], node, 1 / length / np.bincount(row, 1 / length)[row]
                unreached -= np.bincount(row, minlength=len(sources))
                going = unreached[row] > 0
                row, node, length = row[going], node[going], length[going]
                yield layer, int(self.degrees[node].sum())
        finally:
            shortest[np.concatenate(touched)] = np.inf

    def walk(self, sources: np.ndarray, depth: int) -> Iterator[tuple[int, Layer, int]]:
        """Like `layers`, for any number of sources, with the stage counted from zero."""
        for start in range(0, len(sources), self.block):
            for stage, (layer, paths) in enumerate(self.layers(sources[start : start + self.block], depth)):
                yield stage, layer, paths


def _fingerprint(network: Network) -> bytes:
    digest = hashlib.sha256()
    for part in (network.weights.data, network.weights.indices, network.weights.indptr):
        digest.update(part.data)
    return digest.digest()


def affordable_depth(network: Network, depth: int, most_paths: int = MOST_PATHS) -> int:
    """Return the deepest stage up to `depth` that can be found by following about `most_paths` paths."""
    n = len(network.nodes)
    if depth <= 1 or n * network.weights.nnz <= most_paths:
        return depth

    def estimate() -> int:
        sample = np.unique(np.linspace(0, n - 1, _SAMPLE).astype(np.int64))
        walker = _Walker(network, len(sample))
        for deepest in range(1, depth):
            if sum(paths for *_, paths in walker.walk(sample, deepest)) * n / len(sample) > most_paths:
                return deepest
        return depth

    return remember(("affordable depth", _fingerprint(network), depth, most_paths), estimate)


def stage_weights(network: Network, depth: int) -> list[sparse.csr_array]:
    """Return the weights of stages 1 to `depth`, or of all there are if the network is shallower."""
    if depth == 0 or not network.weights.nnz:
        return []
    if depth == 1:
        return [normalise_rows(network.weights)]
    if (deepest := affordable_depth(network, depth)) < depth:
        raise NetlagError(
            f"Stage {deepest + 1} of this network is too large to compute: within {deepest + 1} links, nodes "
            f"reach a great many others. Use a depth of at most {deepest}, or a network with fewer links."
        )

    def compute() -> list[sparse.csr_array]:
        n = len(network.nodes)
        found: dict[int, list[Layer]] = {}
        for stage, layer, _ in _Walker(network, n).walk(np.arange(n), depth):
            found.setdefault(stage, []).append(layer)
        joined = (map(np.concatenate, zip(*found.pop(stage), strict=True)) for stage in sorted(found))
        return [sparse.csr_array((weight, (node, neighbour)), shape=(n, n)) for node, neighbour, weight in joined]

    return remember(("stage weights", _fingerprint(network), depth), compute)


def require_stages(network: Network, depth: int) -> list[sparse.csr_array]:
    """Like `stage_weights`, refusing a depth that the network doesn't have."""
    stages = stage_weights(network, depth)
    if len(stages) < depth:
        raise NetlagError(
            f"Stage {depth} is deeper than the network: no two connected nodes are more than "
            f"{count(len(stages), 'link')} apart. Use a depth of at most {len(stages)}."
        )
    return stages


def within_communities(weights: sparse.csr_array, labels: np.ndarray) -> sparse.csr_array:
    """Zero the weights that cross communities, without renormalising (W_c in equation 2)."""
    same = np.repeat(labels, np.diff(weights.indptr)) == labels[weights.indices]
    masked = sparse.csr_array((weights.data * same, weights.indices, weights.indptr), weights.shape, copy=True)
    masked.eliminate_zeros()
    return masked


def column_squares(network: Network, depth: int, labels: np.ndarray) -> np.ndarray:
    """Return sum_i W_ij^2 for each j, over stages 1 to `depth` and within communities, never holding all of W."""

    def compute() -> np.ndarray:
        n = len(network.nodes)
        squares = np.zeros(n)
        for _, (node, neighbour, weight), _ in _Walker(network, n).walk(np.arange(n), depth):
            squares += np.bincount(neighbour, np.square(weight) * (labels[node] == labels[neighbour]), n)
        return squares

    return remember(("column squares", _fingerprint(network), depth, hashlib.sha256(labels.data).digest()), compute)
