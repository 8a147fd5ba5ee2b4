"""Random directed networks for simulations, in time and memory linear in the number of links.

The defaults are the designs of Zhu and Pan, section 4.1. Those of Zhu, Xu and Fan, section 4.1, are

    block_network(n, blocks, seed, within=2 * log(n) / n, between=log(n) / n, loner_links=0)
    power_law_network(n, seed, multiple=4, loner_links=0)

A node that would follow nobody is given `loner_links` links at random. Zhu and Pan don't mention this, but three
such links give the network densities in their Tables 2 and 3, and none gives a quarter less.
"""

import numpy as np
from scipy import sparse

from engine.data.network import Network
from engine.errors import NetlagError

Seed = int | np.random.Generator

MOST_LINKS = 30_000_000


def node_names(n_nodes: int) -> tuple[str, ...]:
    """Return names such as n001 to n200, which sort in their own order."""
    width = len(str(n_nodes))
    return tuple(f"n{node:0{width}d}" for node in range(1, n_nodes + 1))


def block_network(
    n_nodes: int,
    n_blocks: int,
    seed: Seed,
    *,
    within: float | None = None,
    between: float | None = None,
    loner_links: int = 3,
) -> Network:
    """Return a stochastic block network, with each node put in a block at random.

    A node follows one of its own block with probability `within` (0.3 N^-0.3), and any other with `between` (0.3 / N).
    """
    _check_size(n_nodes, 0)
    within = 0.3 * n_nodes**-0.3 if within is None else within
    between = 0.3 / n_nodes if between is None else between
    if n_blocks < 1 or not (0 <= within <= 1 and 0 <= between <= 1):
        raise NetlagError("A block network needs at least one block, and chances of a link from 0 to 1.")
    _check_size(n_nodes, n_nodes**2 * (within / n_blocks + between))
    rng = np.random.default_rng(seed)
    block = rng.integers(n_blocks, size=n_nodes)
    pairs = _random_pairs(n_nodes, between, rng)
    parts = [pairs[:, block[pairs[0]] != block[pairs[1]]]]
    for members in np.split(np.argsort(block, kind="stable"), np.cumsum(np.bincount(block))[:-1]):
        parts.append(members[_random_pairs(len(members), within, rng)])
    return _network(n_nodes, np.hstack(parts), loner_links, rng)


def power_law_network(
    n_nodes: int, seed: Seed, exponent: float = 2.5, *, multiple: int = 1, loner_links: int = 3
) -> Network:
    """Return a network in which a node has `multiple` times d followers, where P(d) is proportional to d^-exponent."""
    _check_size(n_nodes, 0)
    if not exponent > 1 or multiple < 1:
        raise NetlagError("A power-law network needs an exponent above 1, and a multiple of at least 1.")
    rng = np.random.default_rng(seed)
    degrees = np.arange(1, n_nodes)
    chances = degrees ** -float(exponent)
    counts = np.minimum(multiple * rng.choice(degrees, n_nodes, p=chances / chances.sum()), n_nodes - 1)
    _check_size(n_nodes, counts.sum())
    followed = np.repeat(np.arange(n_nodes), counts)
    followers = np.concatenate([rng.choice(n_nodes - 1, count, replace=False) for count in counts])
    return _network(n_nodes, np.stack([followers + (followers >= followed), followed]), loner_links, rng)


def sparse_network(n_nodes: int, mean_degree: float, seed: Seed, *, loner_links: int = 1) -> Network:
    """Return a network in which every link is equally likely, and a node follows `mean_degree` others on average."""
    if not mean_degree >= 0:
        raise NetlagError("The mean number of links of a node can't be negative.")
    _check_size(n_nodes, n_nodes * min(mean_degree, n_nodes))
    rng = np.random.default_rng(seed)
    return _network(n_nodes, _random_pairs(n_nodes, min(mean_degree / (n_nodes - 1), 1.0), rng), loner_links, rng)


def _check_size(n_nodes: int, links: float) -> None:
    if n_nodes < 2:
        raise NetlagError("A network needs at least two nodes.")
    if links > MOST_LINKS:
        raise NetlagError(
            f"This network would have about {links:,.0f} links, and the limit is {MOST_LINKS:,}. "
            "Use fewer nodes, more blocks or a sparser kind of network."
        )


def _random_pairs(n_nodes: int, chance: float, rng: np.random.Generator) -> np.ndarray:
    """Keep each ordered pair of distinct nodes with probability `chance`. Returns shape (2, pairs kept)."""
    possible = n_nodes * (n_nodes - 1)
    if possible == 0:
        return np.zeros((2, 0), dtype=np.int64)
    first, second = np.divmod(rng.choice(possible, rng.binomial(possible, chance), replace=False), n_nodes - 1)
    return np.stack([first, second + (second >= first)])


def _network(n_nodes: int, pairs: np.ndarray, loner_links: int, rng: np.random.Generator) -> Network:
    """Build from (follower, followed) pairs, after giving links to the nodes that follow nobody."""
    parts, links = [pairs], min(loner_links, n_nodes - 1)
    for loner in np.flatnonzero(np.bincount(pairs[0], minlength=n_nodes) == 0) if links else ():
        others = rng.choice(n_nodes - 1, links, replace=False)
        parts.append(np.stack([np.full(links, loner), others + (others >= loner)]))
    followers, followed = np.hstack(parts)
    weights = sparse.csr_array((np.ones(len(followers)), (followers, followed)), shape=(n_nodes, n_nodes))
    return Network(weights, node_names(n_nodes), directed=True)
