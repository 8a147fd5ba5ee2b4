"""Simulating the grouped network VAR, with the designs of Zhu and Pan's Table 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from engine.data.attributes import Attributes
from engine.data.dataset import Dataset, Source
from engine.data.network import Network
from engine.data.random_networks import Seed, sparse_network
from engine.data.series import Series
from engine.errors import NetlagError
from engine.models.noise import Noise
from engine.models.system import System

_BURN_IN = 50


@dataclass(frozen=True, kw_only=True)
class Design:
    """True parameters of equation 2.2, each with a value for every group.

    They are alpha, beta_0, beta_1, beta_2, sigma and, as a row for each group, gamma.
    """

    shares: Sequence[float]
    baseline: Sequence[float]
    network: Sequence[float]
    momentum: Sequence[float]
    noise: Sequence[float]
    effects: Sequence[Sequence[float]] = ()

    def __post_init__(self) -> None:
        parts = (self.baseline, self.network, self.momentum, self.noise, self.effects or self.shares)
        if any(len(part) != len(self.shares) for part in parts):
            raise NetlagError("A design needs a share, baseline, network effect, momentum and noise for every group.")
        if min(self.shares) <= 0 or min(self.noise) <= 0:
            raise NetlagError("Every group's share and noise must be above zero.")

    def system(self, network: Network, labels: np.ndarray, covariates: np.ndarray | None = None) -> System:
        """Return equation 2.5 for nodes in the groups `labels`, which count from zero."""
        intercept = np.take(self.baseline, labels).astype(np.float64)
        if self.effects:
            intercept += (np.asarray(self.effects)[labels] * covariates).sum(axis=1)
        matrix = transition(network.normalised(), np.take(self.momentum, labels), np.take(self.network, labels))
        return System.constant([matrix], intercept, Noise.independent(np.take(self.noise, labels) ** 2))


EXAMPLES_1_AND_2 = Design(
    shares=(0.2, 0.3, 0.5),
    baseline=(0.0, 0.2, 0.5),
    network=(0.1, -0.3, 0.2),
    momentum=(0.3, 0.2, 0.7),
    noise=(1.0, 1.0, 1.0),
    effects=((0.5, 0.7, 1.0, 1.5, -1.0), (0.1, 0.9, 0.4, -0.2, -1.5), (0.2, -0.2, 1.4, -0.8, 0.5)),
)
EXAMPLE_3 = Design(
    shares=(0.2, 0.3, 0.5),
    baseline=(5.0, -5.0, 0.0),
    network=(0.2, -0.4, 0.2),
    momentum=(0.1, 0.2, 0.4),
    noise=(2.0, 2.0, 2.0),
    effects=((0.5, 0.7, 1.0, 1.5, -1.0), (0.1, 0.9, 0.4, -0.2, -1.5), (0.2, -1.0, 2.0, 3.0, -2.0)),
)
_CLEAR_GROUPS = Design(
    shares=(0.3, 0.3, 0.4),
    baseline=(0.5, 1.5, 0.6),
    network=(0.65, -0.3, 0.05),
    momentum=(0.1, 0.4, 0.8),
    noise=(0.8, 1.2, 1.0),
)


def transition(weights: sparse.csr_array, momentum: np.ndarray, network: np.ndarray) -> sparse.csr_array:
    """Return G = B_1 W + B_2 of equation 2.5, from each node's effects."""
    return sparse.csr_array(sparse.diags_array(network * 1.0) @ weights + sparse.diags_array(momentum * 1.0))


def simulate_grouped(
    network: Network, design: Design, n_times: int, seed: Seed = 0, covariates: pd.DataFrame | None = None
) -> Dataset:
    """Draw each node's group, then its series. The groups become the node attribute `true_group`.

    `covariates` has a row for each node, in the network's order. Without it they are drawn as in section 4.1, and
    called x1, x2 and so on.
    """
    rng = np.random.default_rng(seed)
    n_nodes, n_groups = len(network.nodes), len(design.shares)
    labels = rng.choice(n_groups, n_nodes, p=np.divide(design.shares, sum(design.shares)))
    width = len(design.effects[0]) if design.effects else 0
    if covariates is None:
        root = np.linalg.cholesky(0.5 ** np.abs(np.subtract.outer(np.arange(width), np.arange(width))))
        covariates = pd.DataFrame(rng.standard_normal((n_nodes, width)) @ root.T).rename(columns=lambda j: f"x{j + 1}")
    if covariates.shape != (n_nodes, width):
        raise NetlagError(f"The design needs {width} covariates for each of {n_nodes} nodes.")
    values = design.system(network, labels, covariates.to_numpy(np.float64)).simulate(n_times, rng, _BURN_IN)
    truth = pd.Categorical.from_codes(labels, [f"Group {k + 1}" for k in range(n_groups)])
    return Dataset(
        Series(values, pd.RangeIndex(1, n_times + 1), network.nodes),
        network,
        Attributes(covariates.set_axis(list(network.nodes)).assign(true_group=truth)),
        source=Source(name="Simulated groups", simulated=True, credit="Simulated from a grouped network VAR."),
    )


def example(n_nodes: int, n_times: int, seed: int) -> Dataset:
    """Return three clear groups on a sparse network: followers, contrarians and self-driven nodes."""
    rng = np.random.default_rng(seed)
    return simulate_grouped(sparse_network(n_nodes, min(4.0, n_nodes / 3), rng), _CLEAR_GROUPS, n_times, rng)
