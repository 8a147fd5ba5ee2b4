"""A sparse network with named nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from engine.data.series import require_unique
from engine.errors import NetlagError
from engine.words import unknown

Direction = Literal["undirected", "follows", "influences"]
"""With `follows` an edge's source is influenced by its target; with `influences`, the other way round."""


def normalise_rows(weights: sparse.csr_array) -> sparse.csr_array:
    """Scale each row to sum to one. An empty row stays empty."""
    totals = np.repeat(weights.sum(axis=1), np.diff(weights.indptr))
    return sparse.csr_array((weights.data / totals, weights.indices, weights.indptr), shape=weights.shape)


@dataclass(frozen=True, eq=False)
class Network:
    """`weights[i, j] > 0` means that node i follows node j: j's past helps to predict i.

    A weight is a strength, never a distance. `learned` marks a network estimated from the very series
    that it accompanies, which flatters any test of forecasts on that series.
    """

    weights: sparse.csr_array
    nodes: tuple[str, ...]
    directed: bool = False
    learned: bool = False

    def __post_init__(self) -> None:
        weights = sparse.csr_array(self.weights, dtype=np.float64, copy=True)
        weights.sum_duplicates()
        object.__setattr__(self, "nodes", tuple(self.nodes))
        require_unique(self.nodes, "The network")
        if weights.shape != (len(self.nodes),) * 2:
            raise NetlagError(f"The network names {len(self.nodes)} nodes, but its weights have shape {weights.shape}.")
        if not (np.isfinite(weights.data).all() and (weights.data >= 0).all()):
            raise NetlagError("A link's weight is negative or missing. Weights are strengths: zero or more.")
        if weights.diagonal().any():
            weights.setdiag(0)
        weights.eliminate_zeros()
        object.__setattr__(self, "weights", weights)
        if not self.directed and (weights != weights.T).nnz:
            raise NetlagError("The network's weights differ between the two directions. Mark it as directed.")

    @staticmethod
    def from_edges(
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        direction: Direction = "undirected",
        nodes: Sequence[str] = (),
    ) -> "Network":
        """Build from the names at the two ends of each edge. `nodes` adds names that may have no edge.

        An edge may be listed more than once, but only with one weight. Self-links are dropped.
        """
        if direction not in get_args(Direction):
            raise NetlagError(unknown("direction", direction, get_args(Direction)))
        ends = [pd.Series(np.asarray(part, dtype=object)).astype(str) for part in (nodes, sources, targets)]
        codes, names = pd.factorize(pd.concat(ends, ignore_index=True))
        follower, followed = np.split(codes[len(nodes) :].astype(np.int64), 2)
        if direction == "influences":
            follower, followed = followed, follower
        strength = np.ones(len(follower)) if weights is None else np.asarray(weights, dtype=np.float64)
        if direction == "undirected":
            follower, followed = np.minimum(follower, followed), np.maximum(follower, followed)
        _, first, pair = np.unique(follower * len(names) + followed, return_index=True, return_inverse=True)
        clashes = np.flatnonzero(~np.isclose(strength, strength[first][pair], atol=0, equal_nan=True))
        if clashes.size:
            edge = clashes[0]
            remedy = ", or say that the network is directed" if direction == "undirected" else ""
            raise NetlagError(
                f"The link between '{names[follower[edge]]}' and '{names[followed[edge]]}' is listed with "
                f"two weights, {strength[first[pair[edge]]]:g} and {strength[edge]:g}. Keep one{remedy}."
            )
        matrix = sparse.csr_array((strength[first], (follower[first], followed[first])), shape=(len(names), len(names)))
        if direction == "undirected":
            matrix = matrix + matrix.T
        return Network(matrix, tuple(names), direction != "undirected")

    @property
    def n_edges(self) -> int:
        return self.weights.nnz if self.directed else self.weights.nnz // 2

    @property
    def weighted(self) -> bool:
        return bool(self.weights.nnz and np.ptp(self.weights.data) > 0)

    @property
    def degrees(self) -> np.ndarray:
        """How many nodes each node follows."""
        return np.diff(self.weights.indptr)

    def normalised(self) -> sparse.csr_array:
        """Return the weights with each row summing to one, or to zero for a node that follows nobody."""
        return normalise_rows(self.weights)

    def reindex(self, nodes: Sequence[str]) -> "Network":
        """Return the network on exactly `nodes`, in their order. New names have no links."""
        if tuple(nodes) == self.nodes:
            return self
        position = pd.Index(nodes).get_indexer(pd.Index(self.nodes))
        edges = self.weights.tocoo()
        rows, columns = position[edges.row], position[edges.col]
        kept = (rows >= 0) & (columns >= 0)
        weights = sparse.csr_array((edges.data[kept], (rows[kept], columns[kept])), shape=(len(nodes),) * 2)
        return replace(self, weights=weights, nodes=tuple(nodes))

    def edges(self) -> pd.DataFrame:
        """Return `source, target, weight`, each edge once. If directed, the source follows the target."""
        links = (self.weights if self.directed else sparse.triu(self.weights)).tocoo()
        names = np.array(self.nodes, dtype=object)
        return pd.DataFrame({"source": names[links.row], "target": names[links.col], "weight": links.data})
