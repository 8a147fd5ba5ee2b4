"""What a co-clustering fit holds beyond the common results."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from engine.data.network import Network
from engine.models.coclustering.communities import discrepancy
from engine.models.coclustering.layout import Layout
from engine.models.coclustering.scree import Scree
from engine.models.coclustering.stability import Stability
from engine.models.fit import Fit

_MOST_IN_JSON = 300


@dataclass(frozen=True, kw_only=True, eq=False)
class CoclusteringFit(Fit):
    """`labels[i, b]` is series i's community at stage b, from zero. `groups` is each series' usual community.

    `links[m][i, j]` is the pull of series i on series j in step m, as it was clustered: between standardised
    series and without momentum for the recommended estimator. `alpha` is the strength of PisCES smoothing, and
    `strength` that of shrinkage (None for least squares). `gain` is the share of held-out squared error that the
    links remove.
    """

    nodes: tuple[str, ...]
    layout: Layout
    links: tuple[np.ndarray, ...]
    scree: Scree
    ranks: tuple[int, ...]
    labels: np.ndarray
    stability: Stability
    alpha: float
    strength: float | None
    gain: float

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of communities at each stage."""
        return tuple(len(np.unique(stage)) for stage in self.labels.T)

    @property
    def paths(self) -> pd.DataFrame:
        """Each series' community, numbered from one, with a column for each stage."""
        return pd.DataFrame(self.labels + 1, pd.Index(self.nodes, name="node"), list(self.layout.stages))

    @property
    def discrepancy(self) -> pd.DataFrame:
        """At how many stages each pair of series is in different communities."""
        return pd.DataFrame(discrepancy(self.labels), list(self.nodes), list(self.nodes))

    def link_matrix(self, step: int | None = None) -> np.ndarray:
        """Return one step's links, or with None their mean over all steps, without momentum."""
        matrix = self.links[step] if step is not None else sum(self.links[1:], self.links[0]) / len(self.links)
        return matrix - np.diag(np.diag(matrix))

    def strongest_links(self, number: int, step: int | None = None) -> pd.DataFrame:
        """Return `sender, receiver, effect` for the largest links of either sign, largest first."""
        matrix = self.link_matrix(step)
        flat = largest(np.abs(matrix), number)
        senders, receivers = np.unravel_index(flat[matrix.flat[flat] != 0], matrix.shape)
        names = np.array(self.nodes, dtype=object)
        return pd.DataFrame(
            {"sender": names[senders], "receiver": names[receivers], "effect": matrix[senders, receivers]}
        )

    def learned_network(self, each: int = 3, step: int | None = None) -> Network:
        """Return the network in which every series follows the `each` series with the strongest pull on it.

        A network's weights are strengths that a model averages over, so only positive links can be kept.
        """
        pulls = self.link_matrix(step).T
        receivers = np.repeat(np.arange(len(pulls)), min(each, len(pulls)))
        senders = np.argsort(-pulls, axis=1)[:, :each].ravel()
        weights = sparse.csr_array((np.maximum(pulls[receivers, senders], 0), (receivers, senders)), pulls.shape)
        return Network(weights, self.nodes, directed=True, learned=True)

    def extras(self) -> dict[str, Any]:
        few = len(self.nodes) <= _MOST_IN_JSON
        return {
            "paths": dict(zip(self.nodes, (self.labels + 1).tolist(), strict=True)),
            "stages": self.layout.stages,
            "steps": self.layout.steps,
            "ranks": self.ranks,
            "communities": self.counts,
            "scree": self.scree.shares,
            "smoothing_alpha": self.alpha,
            "shrinkage": self.strength,
            "held_out_gain": self.gain,
            "stability": self.stability.score,
            "stability_by_stage": self.stability.by_stage,
            **({"discrepancy": discrepancy(self.labels)} if few else {}),
        }


def as_groups(labels: np.ndarray, nodes: Sequence[str]) -> pd.Series:
    """Return labels that count from zero as the categories 'Community 1', 'Community 2' and so on."""
    names = [f"Community {k + 1}" for k in range(labels.max() + 1)]
    return pd.Series(pd.Categorical.from_codes(labels, names), pd.Index(nodes, name="node"), name="group")


def largest(values: np.ndarray, number: int) -> np.ndarray:
    """Return the flat positions of the `number` largest values, largest first."""
    flat = values.ravel()
    top = np.argpartition(-flat, number)[:number] if number < flat.size else np.arange(flat.size)
    return top[np.argsort(-flat[top], kind="stable")]
