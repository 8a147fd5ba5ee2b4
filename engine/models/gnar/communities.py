"""Each node's community: from an attribute, or found in the network."""

import numpy as np
import pandas as pd
from scipy import sparse

from engine.cache import remember
from engine.data.dataset import Dataset
from engine.data.network import Network
from engine.errors import NetlagError
from engine.models.gnar.options import DETECT

MOST_COMMUNITIES = 200
MOST_LINKS_TO_DETECT = 300_000
_MOST_DETECTED = 11


def communities(data: Dataset, name: str, seed: int = 0) -> pd.Series:
    """Return the categories of attribute `name`, or for `detect` the network's own communities."""
    if name == DETECT and (data.attributes is None or DETECT not in data.attributes.names):
        network = data.network
        assert network is not None
        return remember(("communities", data.digest, seed), lambda: detect_communities(network, seed))
    labels = data.node_table().labels(name)
    if len(labels.cat.categories) > MOST_COMMUNITIES:
        raise NetlagError(
            f"The attribute '{name}' takes {len(labels.cat.categories):,} different values, which is too many "
            f"communities. Choose an attribute with at most {MOST_COMMUNITIES}."
        )
    return labels


def detect_communities(network: Network, seed: int) -> pd.Series:
    """Return Louvain communities, largest first. Lone nodes and the smallest communities are 'Other'."""
    import networkx as nx

    if network.n_edges > MOST_LINKS_TO_DETECT:
        raise NetlagError(
            f"Finding communities among {network.n_edges:,} links would take too long (the limit is "
            f"{MOST_LINKS_TO_DETECT:,}). Give them as a node attribute, or use a model that finds groups."
        )
    by_name = network.reindex(sorted(network.nodes))  # The order of a file's rows must not matter.
    graph = nx.from_scipy_sparse_array(sparse.csr_array(by_name.weights + by_name.weights.T).sorted_indices())
    found = sorted(nx.community.louvain_communities(graph, seed=seed), key=lambda nodes: (-len(nodes), min(nodes)))
    found = [nodes for nodes in found if len(nodes) > 1][:_MOST_DETECTED]
    codes = np.full(len(network.nodes), len(found))
    for code, nodes in enumerate(found):
        codes[list(nodes)] = code
    names = [*(f"Community {k + 1}" for k in range(len(found))), "Other"]
    labels = pd.Series(pd.Categorical.from_codes(codes, names), index=pd.Index(by_name.nodes, name="node"))
    return labels.reindex(list(network.nodes)).cat.remove_unused_categories()
