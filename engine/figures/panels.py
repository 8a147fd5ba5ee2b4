"""Charts of a whole panel of series. Past what a screen can show, times and nodes are averaged in blocks."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.data.series import Series
from engine.data.times import plot_times
from engine.figures.scales import colour_axis, compact, straddles_zero, with_notes
from engine.figures.style import ACCENT, FAINT, GREY, PALETTE, new_figure, plain, plains, translucent
from engine.words import count

MOST_COLOURED = 7
_MOST_POINTS = 600
_MOST_LINES = 60
_MOST_LINE_POINTS = 9000
_MOST_FOR_QUANTILES = 5000
_MOST_ROWS, _MOST_COLUMNS = 200, 240
_MOST_NAMED_ROWS = 30


def block_means(values: np.ndarray, most: int) -> tuple[np.ndarray, int]:
    """Average runs of rows, ignoring gaps, so that at most `most` are left. Also return a run's length."""
    run = -(-len(values) // most)
    if run <= 1:
        return values, 1
    means = np.empty((-(-len(values) // run), values.shape[1]))
    with np.errstate(invalid="ignore"):
        for k in range(len(means)):
            block = values[k * run : (k + 1) * run]
            seen = ~np.isnan(block)
            means[k] = block.sum(axis=0, where=seen) / seen.sum(axis=0)
    return means, run


def series_chart(series: Series, title: str, label: str, highlight: str | None = None, height: int = 420) -> go.Figure:
    """Draw a few nodes in colour, or many as faint lines under their median and middle 80%."""
    sample = _some(series.n_nodes, _MOST_FOR_QUANTILES)
    values, run = block_means(series.values[:, sample], _MOST_POINTS)
    times = _axis(series.times[::run])
    notes = [f"Each point is the mean of {run:,} times." if run > 1 else ""]
    legend = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}
    figure = new_figure(title, "Time", label, height, legend=legend, showlegend=True, hovermode="closest")
    figure.update_xaxes(_ticks(times))
    figure.update_yaxes(title_text="<br>".join(plains(textwrap.wrap(label, height // 11))))
    hover = "%{x}: %{y:,.4~r}"

    def line(y: np.ndarray, name: str, colour: str, width: float, listed: bool = True) -> go.Scatter:
        style = {"line": {"color": colour, "width": width}, "hovertemplate": hover, "showlegend": listed}
        # A value between two gaps has no line to belong to, so it gets a dot.
        seen = np.pad(~np.isnan(y), 1)
        lone = seen[1:-1] & ~seen[:-2] & ~seen[2:]
        if listed and lone.any():
            style |= {"marker": {"size": 5 * lone.astype(np.uint8), "opacity": 1, "line": {"width": 0}}}
        mode = "lines+markers" if "marker" in style else "lines"
        return go.Scatter(x=times, y=compact(y), name=plain(name), mode=mode, **style)

    if series.n_nodes <= MOST_COLOURED:
        for k, node in enumerate(series.nodes):
            colour = PALETTE[k] if highlight in (None, node) else translucent(PALETTE[k], 0.3)
            figure.add_trace(line(values[:, k], node, colour, 2.6 if node == highlight else 1.6))
        return with_notes(figure, notes)

    shown = _some(len(sample), int(np.clip(_MOST_LINE_POINTS // len(values), 12, _MOST_LINES)))
    faint = translucent(GREY, 0.3)
    figure.add_traces([line(values[:, k], series.nodes[sample[k]], faint, 0.8, listed=False) for k in shown])
    if len(shown) < series.n_nodes:
        notes.append(f"Grey lines are a random {len(shown)} of {count(series.n_nodes, 'node')}.")
    if len(sample) < series.n_nodes:
        notes.append(f"The band and median are of a random {len(sample):,}.")
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # A time may have no value at all.
        low, middle, high = (np.nanquantile if np.isnan(values).any() else np.quantile)(values, [0.1, 0.5, 0.9], axis=1)
    known = np.flatnonzero(~np.isnan(middle))
    runs = [part for part in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(part)]
    figure.add_scatter(
        x=[x for part in runs for x in (*(times[k] for k in (*part, *part[::-1])), None)],
        y=np.concatenate([[], *(np.r_[high[part], low[part][::-1], np.nan] for part in runs)]),
        fill="toself",
        fillcolor=translucent(ACCENT, 0.27),
        mode="none",
        name="Middle 80% of nodes",
        hoverinfo="skip",
    )
    figure.add_trace(line(middle, "Median node", ACCENT, 2.4 if len(values) < 150 else 1.6))
    if highlight is not None:
        own = block_means(series.values[:, [series.nodes.index(highlight)]], _MOST_POINTS)[0]
        figure.add_trace(line(own[:, 0], highlight, PALETTE[5], 2.6 if len(values) < 150 else 1.8))
    return with_notes(figure, notes)


def series_heatmap(series: Series, levels: np.ndarray, title: str, label: str, relative: bool) -> go.Figure:
    """Draw a row for each node, highest level on top. `relative` shows each against its own mean and spread."""
    order = np.argsort(-np.nan_to_num(levels, nan=-np.inf), kind="stable")
    values = series.values
    if relative:
        means = series.means()
        values = values - means
        with np.errstate(invalid="ignore", divide="ignore"):
            seen = ~np.isnan(values)
            spread = np.sqrt((values**2).sum(axis=0, where=seen) / seen.sum(axis=0))
            values /= np.where(spread > 1e-12 * np.abs(means), spread, np.inf)
        label = "Standard deviations from own mean"
    figure, cells = _grid(series, values, order, title, "Nodes, highest mean on top")
    return figure.update_layout(coloraxis=colour_axis(cells, label, relative or straddles_zero(cells)))


def gap_chart(series: Series, title: str) -> go.Figure:
    """Draw where values are missing, for the nodes that miss any, with the emptiest on top."""
    missing = np.isnan(series.values)
    totals = missing.sum(axis=0)
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    figure, cells = _grid(series, missing * np.float32(100), order, title, "Nodes with gaps, emptiest on top")
    axis = colour_axis(cells, "Missing (%)", False)
    axis |= {"cmin": 0, "cmax": float(cells.max(initial=1)), "colorscale": [[0, FAINT], [1, PALETTE[5]]]}
    figure.update_traces(hovertemplate="%{y}<br>%{x}: %{z:.0f}% missing<extra></extra>")
    return figure.update_layout(coloraxis=axis | {"showscale": bool(((cells > 0) & (cells < 100)).any())})


def _grid(
    series: Series, values: np.ndarray, order: np.ndarray, title: str, rows_label: str
) -> tuple[go.Figure, np.ndarray]:
    values, run = block_means(values, _MOST_COLUMNS * (2 if len(order) <= _MOST_ROWS // 2 else 1))
    cells, band = block_means(values.T[order], _MOST_ROWS)
    names = [series.nodes[k] for k in order[::band]]
    if band > 1:
        names = [f"{name} and {min(band, len(order) - k * band) - 1:,} more" for k, name in enumerate(names)]
    times = _axis(series.times[::run])
    figure = new_figure(title, "Time", rows_label, 440)
    figure.add_heatmap(
        x=times,
        y=plains(names),
        z=compact(cells),
        coloraxis="coloraxis",
        hoverongaps=False,
        hovertemplate="%{y}<br>%{x}: %{z:,.4~r}<extra></extra>",
    )
    figure.update_xaxes(_ticks(times))
    figure.update_yaxes(type="category", autorange="reversed", showgrid=False, showticklabels=band == 1)
    figure.update_yaxes(tickfont={"size": 10}, dtick=-(-len(names) // _MOST_NAMED_ROWS))
    sizes = [count(size, noun) for size, noun in ((band, "node"), (run, "time")) if size > 1]
    return with_notes(figure, [f"Each cell is the mean over {' and '.join(sizes)}." if sizes else ""]), cells


def _some(total: int, most: int) -> np.ndarray:
    return np.arange(total) if total <= most else np.sort(np.random.default_rng(0).choice(total, most, replace=False))


def _axis(times: pd.Index) -> np.ndarray | Sequence[str]:
    """Return dates and numbers as an array, and free labels as a list of escaped text."""
    placed = plot_times(times)
    if isinstance(placed, pd.DatetimeIndex):
        whole_days = (placed == placed.normalize()).all()
        return placed.strftime("%Y-%m-%d" if whole_days else "%Y-%m-%d %H:%M:%S").to_numpy(dtype=object)
    return placed.to_numpy() if pd.api.types.is_numeric_dtype(placed) else plains(placed)


def _ticks(times: np.ndarray | Sequence[str]) -> dict[str, Any]:
    """Return the settings of a time axis. A few numbered times, such as election years, each get a tick."""
    axis: dict[str, Any] = {"showgrid": False, "zeroline": False}
    if not isinstance(times, np.ndarray):
        return axis | {"type": "category"}
    return axis | {"tickvals": times} if times.dtype != object and len(times) <= 14 else axis
