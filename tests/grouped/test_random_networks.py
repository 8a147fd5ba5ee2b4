import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from engine.data.random_networks import block_network, power_law_network, sparse_network
from engine.errors import NetlagError


@pytest.mark.parametrize(
    ("make", "percent"),
    [
        (lambda seed: block_network(100, 5, seed), 2.2),
        (lambda seed: block_network(200, 10, seed), 1.1),
        (lambda seed: power_law_network(100, seed), 2.3),
        (lambda seed: power_law_network(200, seed), 1.2),
    ],
)
def test_densities_are_those_of_zhu_and_pans_tables(make, percent):
    networks = [make(seed) for seed in range(40)]
    size = len(networks[0].nodes)
    assert 100 * np.mean([each.n_edges for each in networks]) / (size * (size - 1)) == pytest.approx(percent, abs=0.1)
    assert all(each.degrees.min() > 0 and not each.weighted for each in networks)


def test_blocks_with_no_links_between_them_fall_apart():
    assert connected_components(block_network(90, 4, 0, within=1, between=0).weights)[0] == 4


def test_followers_follow_the_power_law():
    followers = power_law_network(4000, 0, multiple=4, loner_links=0).weights.sum(axis=0)
    assert [np.mean(followers == 4), np.mean(followers == 8)] == pytest.approx([0.745, 0.132], abs=0.02)


def test_a_sparse_network_is_seeded_and_has_its_mean_degree():
    first, again, other = (sparse_network(5000, 10, seed) for seed in (1, 1, 2))
    assert first.degrees.mean() == pytest.approx(10, rel=0.02)
    assert (first.weights != again.weights).nnz == 0 < (first.weights != other.weights).nnz


def test_a_network_too_large_to_hold_is_refused_at_once():
    with pytest.raises(NetlagError, match="Use fewer nodes"):
        block_network(1_000_000, 2, 0)
