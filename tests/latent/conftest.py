from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from engine.data.network import Network
from engine.models.latent.simulate import paper_design, paper_network, simulate_latent


@pytest.fixture(scope="session")
def awkward():
    """Return a maker of small data with weighted links, a node that follows nobody and, if asked, gaps."""

    def make(seed, gaps=True, n_nodes=14, n_times=16):
        rng = np.random.default_rng(seed)
        weights = rng.uniform(0.2, 3, (n_nodes, n_nodes)) * (rng.random((n_nodes, n_nodes)) < 0.25)
        weights[0] = 0
        network = Network(sparse.csr_array(weights), tuple(f"n{i}" for i in range(n_nodes)), directed=True)
        data = simulate_latent(paper_design(3), network, n_times, seed)
        values = np.where(rng.random((n_times, n_nodes)) < 0.12 * gaps, np.nan, data.series.values)
        return replace(data, series=replace(data.series, values=values))

    return make


@pytest.fixture(scope="session")
def paper_data():
    """Return a maker of data from the paper's first scenario."""

    def make(seed, n_nodes=100, n_times=100, n_groups=3, kind="block"):
        return simulate_latent(paper_design(n_groups), paper_network(kind, n_nodes, seed), n_times + 1, seed)

    return make
