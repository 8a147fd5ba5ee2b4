"""Drawings of a network: an interactive page by pyvis, and a plotly figure for slides and reports.

Both colour nodes by `groups` or shade them by `values`, joined by node name. `like` turns the drawing towards
known positions: see `compass`. Large networks are cut down or summarised, and the drawing says how.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from engine.data.dataset import Dataset
from engine.data.network import Network
from engine.data.places import locate
from engine.figures.basemap import EDGE
from engine.figures.exhibit import Html
from engine.figures.layouts import layout
from engine.figures.scales import colour_axis, number, with_notes
from engine.figures.sketch import Sketch, sketch
from engine.figures.style import GREY, new_figure, plain, translucent

__all__ = ["compass", "layout", "network_drawing", "network_figure"]

_HEIGHT = 470
_MOST_ARROWS = 400


def compass(data: Dataset, columns: bool = False) -> pd.DataFrame | None:
    """Return the nodes' places, if known, as the `like` that keeps north at the top of a drawing."""
    places = locate(data, columns)
    return None if places is None else pd.DataFrame(places.points, index=list(places.nodes))


def network_drawing(
    network: Network,
    groups: pd.Series | None = None,
    values: pd.Series | None = None,
    *,
    title: str = "",
    label: str = "Value",
    like: pd.DataFrame | None = None,
) -> Html:
    """Return a self-contained page in which nodes can be dragged, and clicked to pick out their neighbours."""
    from jinja2 import ChoiceLoader, FileSystemLoader
    from pyvis.network import Network as Canvas

    drawn = sketch(network, groups, values, like)
    nodes, scale = drawn.nodes, None
    if values is not None:
        axis = colour_axis(nodes["value"].to_numpy(), label, _signed(nodes["value"]))
        shares = ((nodes["value"] - axis["cmin"]) / (axis["cmax"] - axis["cmin"])).clip(0, 1)
        shades = pd.Series(sample_colorscale(axis["colorscale"], shares.fillna(0).tolist()), index=nodes.index)
        nodes = nodes.assign(colour=shades.where(shares.notna(), GREY))
        ramp = ", ".join(f"{colour} {share:.0%}" for share, colour in axis["colorscale"])
        scale = {"label": label, "low": number(axis["cmin"]), "high": number(axis["cmax"]), "ramp": ramp}

    # Pyvis checks every undirected link against all the others, so links go in as directed, without arrows.
    canvas = Canvas(height=f"{_HEIGHT}px", directed=True, cdn_resources="in_line")
    wide, high = (260, 130) if drawn.of_groups else (440, 205)
    for k, node in enumerate(nodes.itertuples()):
        place: dict[str, Any] = {"x": round(node.x * wide), "y": round(-node.y * high), "size": round(node.size / 2, 1)}
        if drawn.of_groups and node.y > 0.1:
            place["font"] = {"vadjust": -node.size - 38}
        canvas.add_node(k, label=node.label or " ", color=node.colour, title=node.hover, **place)
    arrows = "to" if drawn.arrows else ""
    for link in drawn.links.itertuples():
        words = {"title": link.hover} if link.hover else {}
        canvas.add_edge(int(link.source), int(link.target), width=round(link.width, 1), arrows=arrows, **words)
    canvas.set_options(json.dumps(_options(drawn)))
    # Pyvis's own page fetches Bootstrap and treats some titles as HTML. This one does neither.
    environment = canvas.templateEnv
    environment.loader = ChoiceLoader([FileSystemLoader(Path(__file__).parent), environment.loader])
    legend = [] if scale or drawn.of_groups else list(drawn.legend.values())
    environment.globals.update(title=title, note=drawn.note, legend=legend, scale=scale)
    canvas.path = "network.html"
    return Html(canvas.generate_html(), _HEIGHT)


def network_figure(
    network: Network,
    title: str,
    groups: pd.Series | None = None,
    values: pd.Series | None = None,
    *,
    label: str = "Value",
    like: pd.DataFrame | None = None,
) -> go.Figure:
    """Return the same drawing as a plotly figure. Values of both signs get colours centred on zero."""
    drawn = sketch(network, groups, values, like)
    nodes = drawn.nodes
    room = (1.9, 1.9) if drawn.of_groups else (1.12, 1.14)
    figure = new_figure(title, height=_HEIGHT, hovermode="closest", dragmode="pan")
    figure.update_layout(
        xaxis={"visible": False, "range": [-room[0], room[0]]},
        yaxis={"visible": False, "range": [-room[1], room[1]]},
        legend={"y": 0.5, "yanchor": "middle", "itemsizing": "constant"},
    )
    figure.add_traces(_link_traces(drawn))
    by_group = values is None and bool(drawn.legend)
    for group, part in nodes.groupby("group", sort=False) if by_group else [("", nodes)]:
        marker = {"size": part["size"].round(1), "opacity": 1, "line": {"color": EDGE, "width": 0.8}}
        if values is None:
            marker["color"] = part["colour"].iloc[0]
        else:
            marker |= {"color": part["value"], "coloraxis": "coloraxis", "line": {"color": GREY, "width": 0.6}}
        figure.add_scatter(
            x=part["x"].round(4),
            y=part["y"].round(4),
            mode="markers+text",
            marker=marker,
            text=_lines(part["label"]),
            textposition=["top center" if drawn.of_groups and y > 0.1 else "bottom center" for y in part["y"]],
            textfont={"size": 13 if drawn.of_groups else 10},
            hovertext=_lines(part["hover"]),
            hoverinfo="text",
            name=plain(drawn.legend[group][0]) if group else "",
            legendrank=list(drawn.legend).index(group) if group else None,
            showlegend=bool(group) and not drawn.of_groups,
        )
    if values is not None:
        figure.update_layout(coloraxis=colour_axis(nodes["value"].to_numpy(), label, _signed(nodes["value"])))
    return with_notes(figure, [drawn.note])


def _signed(values: pd.Series) -> bool:
    return bool(values.min() < 0 < values.max())


def _lines(texts: pd.Series) -> list[str]:
    return [plain(text).replace("\n", "<br>") for text in texts]


def _link_colour(drawn: Sketch) -> str:
    return translucent(GREY, round(float(np.clip(9 / np.sqrt(len(drawn.links) + 1), 0.2, 0.55)), 2))


def _link_traces(drawn: Sketch) -> list[go.Scatter]:
    """Return a trace of lines for each width, with arrowheads part of the way along where there are few."""
    points, colour = drawn.nodes[["x", "y"]].to_numpy(), _link_colour(drawn)
    traces = []
    for width, links in drawn.links.groupby((2 * drawn.links["width"]).round() / 2):
        start, end = points[links["source"]], points[links["target"]]
        middle = 0.4 * start + 0.6 * end
        if drawn.of_groups and drawn.arrows:
            middle = (start + end) / 2 + 0.07 * (end - start)[:, ::-1] * (1, -1)
        x, y = np.stack([start, middle, end, np.full_like(end, np.nan)], axis=1).reshape(-1, 2).T.astype(np.float32)
        line = {"color": colour, "width": width, "shape": "spline" if drawn.of_groups else "linear"}
        trace = go.Scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False)
        if drawn.of_groups or (drawn.arrows and len(drawn.links) <= _MOST_ARROWS):
            size = np.tile([0, 7 + 1.3 * width if drawn.arrows else 1, 0, 0], len(links))
            head = {"symbol": "arrow", "angleref": "previous", "size": size, "color": GREY, "line": {"width": 0}}
            trace.update(mode="lines+markers", marker=head)
        if drawn.of_groups:
            trace.update(hoverinfo="text", hovertext=np.repeat(_lines(links["hover"]), 4))
        traces.append(trace)
    return traces


def _options(drawn: Sketch) -> dict[str, Any]:
    curved = drawn.of_groups and drawn.arrows
    return {
        "physics": {"enabled": False},
        "layout": {"improvedLayout": False},
        "interaction": {"hover": True, "tooltipDelay": 80, "zoomSpeed": 0.5},
        "nodes": {"borderWidth": 0, "font": {"size": 13 if drawn.of_groups else 12, "color": GREY}},
        "edges": {
            "color": {"color": _link_colour(drawn), "highlight": GREY, "hover": GREY, "inherit": False},
            "smooth": {"enabled": curved, "type": "curvedCW", "roundness": 0.14},
            "arrows": {"to": {"scaleFactor": 0.6 if curved else 0.35}},
            "arrowStrikethrough": False,
        },
    }
