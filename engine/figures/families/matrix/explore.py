"""A matrix series before any model: its values, its gaps and its two networks."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import special

from engine.analysis import Prepared
from engine.data.dataset import Dataset
from engine.data.series import MatrixSeries, cell_name
from engine.data.times import plot_times, time_labels
from engine.figures.exhibit import Control, Drawing, Exhibit
from engine.figures.families.matrix.grids import Side, heatmap, mean_of_seen, quantiles_of_seen, quantity, sides
from engine.figures.maps import animated_map, can_map, link_map
from engine.figures.network import network_drawing
from engine.figures.scales import number, with_notes
from engine.figures.style import ACCENT, FAINT, GREY, new_figure, plains, translucent
from engine.models.matrix.panel import matrix_series
from engine.words import count

_MOST_CELLS = 5000
_MOST_POINTS = 600
_TIMES = "Times"


def explore_exhibits(prepared: Prepared) -> list[Exhibit]:
    data, label = prepared.data, quantity(prepared)
    series, both = matrix_series(data), sides(data)
    exhibits = [
        _over_time(series, both, label),
        _averages(series, both, label),
        _gaps(series, both),
        _rates(series, both),
    ]
    exhibits += [_network(data, side) for side in both if side.network is not None and side.network.n_edges]
    mapped = [side for side in both[::-1] if can_map(data, side.is_columns)]
    return [*exhibits, _map(data, mapped, label)] if mapped else exhibits


def _over_time(series: MatrixSeries, both: tuple[Side, Side], label: str) -> Exhibit:
    def draw(_: str) -> go.Figure:
        times, stride = plot_times(series.times), -(-series.n_nodes // _MOST_CELLS)
        cells = np.random.default_rng(0).permutation(series.n_nodes)[::stride]
        low, high = quantiles_of_seen(series.values[:, cells], (0.1, 0.9))
        figure = new_figure("Observed values over time", "Time", label, hovermode="x unified")
        band = {"mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
        figure.add_scatter(x=times, y=low, showlegend=False, **band)
        fill = {"fill": "tonexty", "fillcolor": translucent(ACCENT, 0.2)}
        figure.add_scatter(x=times, y=high, name="Middle 80% of cells", **fill, **band)
        figure.add_scatter(x=times, y=mean_of_seen(series.values, 1), name="Mean", line={"color": ACCENT, "width": 2.5})
        return with_notes(figure, [f"The band is from {len(cells):,} cells picked at random." if stride > 1 else ""])

    first, last = time_labels(series.times[[0, -1]])
    return Exhibit(
        key="series",
        section="explore",
        title="Over time",
        guide="The line is the mean of all observed cells, and the band holds most of them. A steady drift calls for "
        "a transform on the Data page.",
        draw=draw,
        finding=lambda _: (
            f"{count(len(series.rows), both[0].noun)} by {count(len(series.columns), both[1].noun)}, at "
            f"{count(series.n_times, 'time')} from {first} to {last}."
        ),
    )


def _averages(series: MatrixSeries, both: tuple[Side, Side], label: str) -> Exhibit:
    def finding(_: str) -> str:
        counts = (~np.isnan(series.cube)).sum(axis=0)
        if not counts.any():
            return "Nothing was observed."
        means = np.where(counts >= np.median(counts[counts > 0]), mean_of_seen(series.cube, 0), np.nan)
        low, high = (np.unravel_index(pick(means), means.shape) for pick in (np.nanargmin, np.nanargmax))
        ends = [f"{number(means[at])} ({cell_name(series.rows[at[0]], series.columns[at[1]])})" for at in (low, high)]
        return f"Among the better-observed cells, averages run from {ends[0]} to {ends[1]}."

    return Exhibit(
        key="series-heatmap",
        section="explore",
        title="Cell averages",
        guide="Each square is a cell's mean over the times when it was observed. A blank cell never was.",
        draw=lambda _: heatmap(
            mean_of_seen(series.cube, 0),
            series.rows,
            series.columns,
            title="Each cell's average",
            label=label,
            axes=(both[0].title, both[1].title),
        ),
        finding=finding,
    )


def _gaps(series: MatrixSeries, both: tuple[Side, Side]) -> Exhibit:
    def draw(_: str) -> go.Figure:
        shares = 100 * (~np.isnan(series.cube)).mean(axis=0)
        figure = heatmap(
            np.where(shares > 0, shares, np.nan),
            series.rows,
            series.columns,
            title="How often each cell was observed",
            label="Times observed (%)",
            axes=(both[0].title, both[1].title),
        )
        return figure.update_layout(coloraxis={"cmin": 0, "cmax": max(shares.max(), 1)})

    def finding(_: str) -> str:
        never = int(np.isnan(series.values).all(axis=0).sum())
        return (
            f"{series.n_missing / series.values.size:.0%} of the entries are gaps, and {never:,} of "
            f"{series.n_nodes:,} cells have no value at any time."
        )

    return Exhibit(
        key="gaps",
        section="explore",
        title="Gaps",
        guide="Darker cells were observed more often, and blank ones never. Random gaps look like static; blocks and "
        "upright stripes mean that gaps have causes which the model doesn't know.",
        draw=draw,
        finding=finding,
    )


def _rates(series: MatrixSeries, both: tuple[Side, Side]) -> Exhibit:
    ways = {both[0].plural: (both[0].noun, (0, 2)), both[1].plural: (both[1].noun, (0, 1)), _TIMES: ("time", (1, 2))}

    def rates(choice: str) -> tuple[pd.Series, float]:
        """Return the percentages observed, and how far chance alone moves 95% of them from their mean."""
        axes = ways[choice][1]
        shares = (~np.isnan(series.cube)).mean(axis=axes)
        names = {(0, 2): series.rows, (0, 1): series.columns, (1, 2): time_labels(series.times)}[axes]
        reach = special.ndtri(0.975) * np.sqrt(shares.mean() * (1 - shares.mean()) * len(shares) / series.values.size)
        return pd.Series(100 * shares, index=list(names)), 100 * reach

    def draw(choice: str) -> go.Figure:
        (every, reach), noun = rates(choice), ways[choice][0]
        shown = every if choice == _TIMES else every.sort_values(ascending=False, kind="stable")
        shown = shown.iloc[:: -(-len(shown) // _MOST_POINTS)]
        order = "" if choice == _TIMES else ", most observed first"
        figure = new_figure(f"Share observed, by {noun}", noun.capitalize() + order, "Entries observed (%)")
        limits = {"y0": every.mean() - reach, "y1": every.mean() + reach}
        figure.add_hrect(**limits, fillcolor=FAINT, line={"color": GREY, "width": 0.5}, layer="below")
        hover = "%{x}: %{y:.1f}%<extra></extra>"
        figure.add_scatter(x=plains(shown.index), y=shown, mode="markers", marker_color=ACCENT, hovertemplate=hover)
        figure.update_layout(xaxis={"type": "category", "showgrid": False, "nticks": 30}, yaxis_rangemode="tozero")
        return with_notes(figure, [f"Showing {len(shown):,} of {len(every):,}." if len(shown) < len(every) else ""])

    def finding(choice: str) -> str:
        every, reach = rates(choice)
        outside = (every - every.mean()).abs().gt(reach + 1e-9).mean()
        return (
            f"Observation rates run from {every.min():.0f}% to {every.max():.0f}%. {outside:.0%} of "
            f"{ways[choice][0]}s lie outside the band; by chance, about 5% would."
        )

    return Exhibit(
        key="observation-rates",
        section="explore",
        title="Observation rates",
        guide=f"The grey band is what chance alone would give. The model can allow for {both[0].noun}s that differ, "
        f"through facts about them, but not for {both[1].noun}s or times.",
        control=Control("Compare", tuple(ways), "Whose share of observed entries to show."),
        draw=draw,
        finding=finding,
    )


def _network(data: Dataset, side: Side) -> Exhibit:
    network, mapped = side.network, can_map(data, side.is_columns)
    assert network is not None
    title = f"Links between {side.noun}s"

    def draw(_: str) -> Drawing:
        return link_map(data, network, title, side.is_columns) if mapped else network_drawing(network, title=title)

    def finding(_: str) -> str:
        alone = int((network.degrees == 0).sum())
        lonely = f" {alone:,} have no neighbours, so they get no network effect." if alone else ""
        return f"{count(network.n_edges, 'link')} among {count(len(side.names), side.noun)}.{lonely}"

    return Exhibit(
        key="column-network" if side.is_columns else "network",
        section="explore",
        title=f"{side.title} network",
        guide=f"Each dot is one {side.noun}. The model predicts it from the past of the {side.noun}s linked to it.",
        draw=draw,
        finding=finding,
    )


def _map(data: Dataset, mapped: list[Side], label: str) -> Exhibit:
    series, by_plural = matrix_series(data), {side.plural: side for side in mapped}

    def draw(choice: str) -> go.Figure:
        side = by_plural.get(choice, mapped[0])
        frames = pd.DataFrame(mean_of_seen(series.cube, 1 if side.is_columns else 2), series.times, list(side.names))
        return animated_map(data, frames, f"Each {side.noun}'s mean, through time", label, columns=side.is_columns)

    return Exhibit(
        key="map",
        section="explore",
        title="Map",
        guide="Each place shows the mean of its observed cells at one time. Press Play, or drag the slider.",
        control=Control("Map", tuple(by_plural), "Which side of the matrix to map.") if len(mapped) > 1 else None,
        draw=draw,
    )
