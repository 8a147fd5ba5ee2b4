"""Simulating from the model, and the designs of section 4 of Zhu, Xu and Fan."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from engine.data.attributes import Attributes
from engine.data.dataset import Dataset, Source
from engine.data.network import Network
from engine.data.random_networks import block_network, power_law_network, sparse_network
from engine.data.series import Series
from engine.models.noise import Noise
from engine.models.system import System

Scenario = Literal["all differ", "no fixed effects", "equal momentum"]


@dataclass(frozen=True, eq=False)
class Design:
    """True parameters: `influence[g, h]` is beta_gh, `momentum[g]` is nu_g and `fixed[g]` is zeta_g."""

    shares: np.ndarray
    influence: np.ndarray
    momentum: np.ndarray
    fixed: np.ndarray
    noise: float = 1.0

    def system(self, network: Network, labels: np.ndarray, covariates: np.ndarray) -> System:
        """Return equation 2.5 for nodes with these groups and covariates, of shape (nodes, p)."""
        matrix = transition(network.normalised(), labels, self.influence, self.momentum)
        noise = Noise.independent(np.full(len(labels), self.noise**2))
        return System.constant([matrix], (covariates * self.fixed[labels]).sum(axis=1), noise)


def transition(
    weights: sparse.csr_array, labels: np.ndarray, influence: np.ndarray, momentum: np.ndarray
) -> sparse.csr_array:
    """Return B of equation 2.5, from weights whose rows sum to one."""
    effects = influence[np.repeat(labels, np.diff(weights.indptr)), labels[weights.indices]]
    between = sparse.csr_array((weights.data * effects, weights.indices, weights.indptr), shape=weights.shape)
    return sparse.csr_array(between + sparse.diags_array(momentum[labels]))


def paper_design(n_groups: Literal[2, 3], scenario: Scenario = "all differ") -> Design:
    """Return the parameters of Table 1, or one of its two variants.

    Table 3's oracle errors are those of no fixed effects and Table 4's those of equal momentum, the reverse of the
    text. The text also sets that momentum to zero, while the oracle errors are those of 0.4.
    """
    if n_groups == 2:
        table = ([0.5, 0.5], [[0.3, -0.2], [0.1, 0.3]], [0.4, 0.6], [[-0.8, 0.8], [-0.32, 1.2]])
    else:
        influence = [[0.15, 0.2, -0.1], [0.1, 0.3, -0.2], [0.15, 0.1, 0.3]]
        table = ([0.3, 0.3, 0.4], influence, [0.2, 0.4, 0.6], [[-1.2, 0.4], [-0.8, 0.8], [-0.32, 1.2]])
    design = Design(np.array(table[0]), np.array(table[1]), np.array(table[2]), np.array(table[3]))
    if scenario == "no fixed effects":
        return replace(design, fixed=np.zeros_like(design.fixed))
    if scenario == "equal momentum":
        return replace(design, momentum=np.full(n_groups, 0.4))
    return design


def paper_network(kind: Literal["block", "power-law"], n_nodes: int, seed: int = 0) -> Network:
    """Return one of the two networks of section 4. The paper has 5, 10 and 20 blocks at 100, 200 and 300 nodes."""
    if kind == "power-law":
        return power_law_network(n_nodes, seed, multiple=4, loner_links=0)
    chance, blocks = np.log(n_nodes) / n_nodes, 20 if n_nodes >= 300 else max(1, n_nodes // 20)
    return block_network(n_nodes, blocks, seed, within=2 * chance, between=chance, loner_links=0)


def simulate_latent(
    design: Design, network: Network, n_times: int, seed: int = 0, covariates: pd.DataFrame | None = None
) -> Dataset:
    """Simulate `n_times` values for each node, with its group in the attribute `true_group`.

    `covariates` has a column for each of `design.fixed`; one called `intercept` is left out of the node table.
    By default they are independent standard normals named z1, z2 and so on.
    """
    rng = np.random.default_rng([seed, 1])
    n_nodes, (n_groups, width) = len(network.nodes), design.fixed.shape
    labels = rng.choice(n_groups, n_nodes, p=design.shares / design.shares.sum())
    if covariates is None:
        covariates = pd.DataFrame(rng.standard_normal((n_nodes, width)), columns=[f"z{k + 1}" for k in range(width)])
    values = design.system(network, labels, covariates.to_numpy(float)).simulate(n_times, rng, burn_in=60).copy()
    table = covariates.drop(columns="intercept", errors="ignore").set_axis(pd.Index(network.nodes))
    table["true_group"] = pd.Categorical.from_codes(labels, pd.Index([f"Group {g + 1}" for g in range(n_groups)]))
    return Dataset(
        Series(values, pd.RangeIndex(1, n_times + 1), network.nodes),
        network,
        Attributes(table),
        source=Source(
            name="Simulated groups", simulated=True, credit="Simulated from groups that influence each other."
        ),
    )


def example(n_nodes: int, n_times: int, seed: int = 0) -> Dataset:
    """Return three groups on a sparse network: leaders, nodes that go against them, and their followers."""
    design = Design(
        shares=np.array([0.25, 0.35, 0.4]),
        influence=np.array([[0.2, 0.0, 0.0], [-0.5, 0.3, 0.0], [0.6, 0.0, 0.2]]),
        momentum=np.array([0.7, 0.4, 0.1]),
        fixed=np.array([[0.3], [-0.5], [0.5]]),
    )
    network = sparse_network(n_nodes, min(10, max(1, n_nodes // 3)), seed)
    return simulate_latent(design, network, n_times, seed, pd.DataFrame({"intercept": np.ones(n_nodes)}))
