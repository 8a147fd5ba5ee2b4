"""How connected a network is, as a chart and in words."""

from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from engine.data.network import Network
from engine.figures.style import PALETTE, new_figure
from engine.words import count, listing

_MOST_BARS = 40


def degree_chart(network: Network, title: str) -> go.Figure:
    """Count nodes by their number of links. With hubs, the bars cover ranges that double in width."""
    sides = {"Nodes that it follows": network.degrees}
    if network.directed:
        sides["Nodes that follow it"] = _followers(network)
    least, most = min(int(side.min()) for side in sides.values()), max(int(side.max()) for side in sides.values())
    if most - least < _MOST_BARS:
        edges = np.arange(least, most + 2)
    elif most > 8 * np.median(network.degrees):
        edges = np.append(0, 2 ** np.arange(most.bit_length() + 1))
    else:
        edges = np.unique(np.linspace(least, most + 1, _MOST_BARS // 2).astype(int))
    labels = [f"{a:,}" if b == a + 1 else f"{a:,}–{b - 1:,}" for a, b in pairwise(edges)]
    legend = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}
    figure = new_figure(title, "Links of a node", "Number of nodes", 420, legend=legend, bargap=0.15)
    for colour, (name, degrees) in zip(PALETTE, sides.items(), strict=False):
        heights = np.bincount(np.searchsorted(edges, degrees, side="right") - 1, minlength=len(labels))
        hover = "%{y:,} nodes with %{x} links<extra></extra>"
        figure.add_bar(x=labels, y=heights, name=name, marker={"color": colour}, hovertemplate=hover)
    return figure.update_xaxes(type="category", showgrid=False)


def describe_degrees(network: Network) -> str:
    """Say how many neighbours nodes have, which has most, and which have none."""
    degrees, names = network.degrees, np.array(network.nodes, dtype=object)
    reach = _followers(network) if network.directed else degrees
    if not network.n_edges:
        return "No node has a link."
    hubs = names[reach == reach.max()]
    most = count(int(reach.max()), "follower" if network.directed else "neighbour")
    words = f"On average a node {'follows' if network.directed else 'is linked to'} {degrees.mean():,.1f} others."
    if len(hubs) < len(names):
        words += f" {listing(hubs, 3)} {'has' if len(hubs) == 1 else 'have'} the most, with {most}."
    return f"{words} {describe_loners(network)}".strip()


def describe_network(network: Network) -> str:
    """Say how many links there are, and whether the network holds together."""
    from scipy.sparse.csgraph import connected_components

    sizes = np.bincount(connected_components(network.weights, directed=False)[1])
    parts = int((sizes > 1).sum())
    if not parts:
        return "No two nodes are linked."
    links = count(network.n_edges, "one-way link" if network.directed else "link")
    shape = "one connected piece" if parts == 1 else f"{parts:,} separate pieces, the largest of {sizes.max():,}"
    joined = count(int(sizes[sizes > 1].sum()), "node")
    return (
        f"{links} {'joins' if network.n_edges == 1 else 'join'} {joined} in {shape}. {describe_loners(network)}".strip()
    )


def describe_loners(network: Network) -> str:
    """Name the nodes with no neighbour to follow, or return '' if there are none."""
    alone = [network.nodes[k] for k in np.flatnonzero(network.degrees == 0)]
    if not alone:
        return ""
    verbs = ("follows nobody", "follow nobody") if network.directed else ("has no neighbours", "have no neighbours")
    return f"{listing(alone, 3)} {verbs[len(alone) > 1]}."


def _followers(network: Network) -> np.ndarray:
    return np.bincount(network.weights.indices, minlength=len(network.nodes))
