"""What a drawing of a network shows: every node of a small one, and a part or a summary of a large one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from engine.data.network import Network
from engine.figures.layouts import MOST_REFINED, layout, spaced
from engine.figures.scales import number
from engine.figures.style import ACCENT, GREY, group_colours
from engine.words import count

_SAMPLE = 300
_MOST_LINKS = 1500
_MOST_LABELS = 60
_MOST_BUBBLES = 30


@dataclass(frozen=True, eq=False)
class Sketch:
    """`nodes` has `x`, `y`, `size` (a diameter in pixels), `colour`, `group`, `value`, `label` and `hover`.

    `links` has the positions in `nodes` of `source` and `target`, a `width` and a `hover`; where `arrows`
    is set, the source follows the target. `legend` maps each group to its words and colour. All text is plain.
    """

    nodes: pd.DataFrame
    links: pd.DataFrame
    legend: dict[str, tuple[str, str]]
    arrows: bool
    note: str
    of_groups: bool = False


def sketch(
    network: Network, groups: pd.Series | None = None, values: pd.Series | None = None, like: pd.DataFrame | None = None
) -> Sketch:
    """Choose, place and colour what is drawn. A large network with groups becomes one bubble a group."""
    names = pd.Index(network.nodes)
    nodes = pd.DataFrame({"colour": ACCENT, "group": "", "value": np.nan}, index=names)
    legend: dict[str, tuple[str, str]] = {}
    if values is not None:
        nodes["value"] = values.reindex(names).astype(np.float64)
    if groups is not None:
        groups = groups.astype("category").reindex(names)
        colours, sizes = group_colours(groups), groups.value_counts()
        legend = {str(name): (f"{name} ({sizes[name]:,})", colour) for name, colour in colours.items() if sizes[name]}
        if len(names) > MOST_REFINED and 2 <= len(legend) <= _MOST_BUBBLES and values is None:
            return _bubbles(network, groups.cat.remove_unused_categories(), legend)
        codes = groups.cat.codes.to_numpy()
        nodes["group"] = np.array([*map(str, colours), ""], dtype=object)[codes]
        nodes["colour"] = np.array([*colours.values(), GREY], dtype=object)[codes]
    nodes["follows"], nodes["followers"] = network.degrees, np.bincount(network.weights.indices, minlength=len(names))
    notes, drawn = [], network
    if len(names) > MOST_REFINED:
        chosen = _core(network, nodes["value"].to_numpy())
        nodes = nodes.iloc[chosen]
        drawn = Network(network.weights[chosen][:, chosen], tuple(nodes.index), network.directed)
        start = "best connected" if values is None else "largest in value"
        notes.append(f"Showing {len(nodes):,} of {count(len(names), 'node')}: the {start} and those around them.")
    links = _strongest(drawn)
    if len(links) < drawn.n_edges:
        notes.append(f"Showing {len(links):,} of their {count(drawn.n_edges, 'link')}.")
    nodes = nodes.join(layout(drawn, like))
    usual = np.clip(150 / np.sqrt(len(nodes)), 7, 22)
    room = (0.17, 0.22) if len(nodes) <= _MOST_LABELS else (usual / 340, usual / 150)
    nodes[["x", "y"]] = spaced(nodes[["x", "y"]].to_numpy(), room)
    nodes["size"] = usual * np.clip(np.sqrt((nodes["followers"] + 1) / (nodes["followers"].mean() + 1)), 0.65, 2.4)
    nodes["label"] = [_shortened(name) for name in nodes.index] if len(nodes) <= _MOST_LABELS else ""
    facts = nodes[["group", "value", "follows", "followers"]].itertuples()
    nodes["hover"] = [_hover(network.directed, *row) for row in facts]
    return Sketch(nodes, links, legend, network.directed, " ".join(notes))


def _shortened(name: str) -> str:
    return name if len(name) <= 22 else name[:21] + "…"


def _hover(directed: bool, name: str, group: str, value: float, follows: int, followers: int) -> str:
    ties = f"Follows {follows:,}, followed by {followers:,}" if directed else count(follows, "neighbour")
    return "\n".join(filter(None, [name, group, "" if np.isnan(value) else number(value), ties]))


def _core(network: Network, values: np.ndarray) -> np.ndarray:
    """Grow a sample along links from the most prominent nodes, so that what is drawn hangs together."""
    links = sparse.csr_array(network.weights + network.weights.T)
    degrees = np.diff(links.indptr)
    merit = degrees if np.isnan(values).all() else np.nan_to_num(np.abs(values))
    order = np.argsort(-merit, kind="stable")
    rank = np.argsort(order)
    chosen = order[: 1 if merit is degrees else _SAMPLE // 6].tolist()
    taken = set(chosen)
    for turn in range(_SAMPLE):
        if len(chosen) >= _SAMPLE:
            break
        if turn == len(chosen):
            chosen.append(next(int(node) for node in order if node not in taken))
            taken.add(chosen[-1])
        around = links.indices[links.indptr[chosen[turn]] : links.indptr[chosen[turn] + 1]]
        new = [node for node in around[np.argsort(rank[around])][: 2 * _SAMPLE].tolist() if node not in taken][:6]
        chosen += new
        taken.update(new)
    return np.sort(chosen[:_SAMPLE])


def _strongest(network: Network) -> pd.DataFrame:
    """Return the links to draw. Where there are too many, every node keeps its own strongest."""
    edges = (network.weights if network.directed else sparse.triu(network.weights)).tocoo()
    links = pd.DataFrame({"source": edges.row, "target": edges.col, "weight": edges.data})
    if len(links) > _MOST_LINKS:
        links = links.sample(frac=1, random_state=0).sort_values("weight", ascending=False, kind="stable")
        turn = np.minimum(links.groupby("source").cumcount(), links.groupby("target").cumcount())
        links = links.loc[turn.nsmallest(_MOST_LINKS).index]
    width = 0.5 + 2.5 * np.sqrt(links["weight"] / links["weight"].max()) if network.weighted else 1.0
    return links.assign(width=width, hover="")


def _bubbles(network: Network, groups: pd.Series, legend: dict[str, tuple[str, str]]) -> Sketch:
    names, codes = list(legend), groups.cat.codes.to_numpy().astype(np.int64)
    edges = network.weights.tocoo()
    known = (codes[edges.row] >= 0) & (codes[edges.col] >= 0)
    pairs = codes[edges.row[known]] * len(names) + codes[edges.col[known]]
    between = np.bincount(pairs, minlength=len(names) ** 2).reshape(len(names), -1)
    shares = between / np.maximum(between.sum(axis=1, keepdims=True), 1)
    sizes = np.bincount(codes[codes >= 0])
    angles = np.pi - 2 * np.pi * (np.arange(len(names)) + (0.25 if len(names) == 3 else 0)) / len(names)
    labels = [
        f"{_shortened(name)}\n{count(size, 'node')}, {inside:.0%} of links inside"
        for name, size, inside in zip(names, sizes.tolist(), shares.diagonal(), strict=True)
    ]
    nodes = pd.DataFrame({"x": np.cos(angles), "y": np.sin(angles), "group": names, "value": np.nan}, index=names)
    nodes["size"] = 16 + min(80, 300 / len(names)) * np.sqrt(sizes / sizes.max())
    nodes = nodes.assign(colour=[colour for _, colour in legend.values()], label=labels, hover=labels)
    apart = between * (1 - np.eye(len(names), dtype=np.int64))
    sources, targets = np.nonzero(apart if network.directed else np.triu(apart))
    tie = "to" if network.directed else "and"
    hover = [
        f"{count(int(apart[i, j]), 'link')} {'from' if network.directed else 'between'} {names[i]} {tie} {names[j]}"
        for i, j in zip(sources, targets, strict=True)
    ]
    width = 1 + 11 * apart[sources, targets] / max(apart.max(), 1)
    links = pd.DataFrame({"source": sources, "target": targets, "width": width, "hover": hover})
    note = f"{count(len(codes), 'node')} are summarised as one circle a group. Thicker lines stand for more links."
    return Sketch(nodes, links, legend, network.directed, note, of_groups=True)
