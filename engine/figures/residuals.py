"""Figures that check a fit's errors."""

import numpy as np
import plotly.graph_objects as go
from scipy import special

from engine.analysis import Analysis
from engine.cache import remember
from engine.data.times import plot_times
from engine.diagnostics.residuals import LeftOver, left_over, standardised
from engine.figures.exhibit import Control, Exhibit
from engine.figures.style import ACCENT, GREY, PALETTE, new_figure, plains, translucent
from engine.models.checks import shared_error
from engine.words import listing

_PATTERN, _SHAPE, _TIME = "Left-over pattern", "Shape", "Over time"
_MOST_TIMES = 1500


def residual_exhibit(analysis: Analysis) -> Exhibit:
    views = {_PATTERN: (_pattern, _pattern_words), _SHAPE: (_shape, _shape_words), _TIME: (_over_time, _time_words)}
    return Exhibit(
        key="residuals",
        section="fit",
        title="Checks on the errors",
        guide="An error is the data less the model's one-step prediction. Good errors look like noise: no pattern, "
        "a bell shape, and an even spread over time.",
        control=Control("Check", tuple(views), "Three ways in which errors can show that the model misses something."),
        draw=lambda view: views[view][0](analysis),
        finding=lambda view: views[view][1](analysis),
    )


def _left_over(analysis: Analysis) -> LeftOver:
    key = ("left over", analysis.recipe.key)
    return remember(key, lambda: left_over(analysis.fit.residuals, analysis.data.network))


def _sources(found: LeftOver) -> list[tuple[str, np.ndarray, np.ndarray]]:
    sources = [("a node's own earlier errors", found.own, found.own_limit)]
    if found.neighbours is not None and found.neighbours_limit is not None:
        sources.append(("its neighbours' earlier errors", found.neighbours, found.neighbours_limit))
    return sources


def _pattern(analysis: Analysis) -> go.Figure:
    figure = new_figure(
        "Do earlier errors predict later ones?", "Lag", "Correlation", legend={"orientation": "h", "y": -0.2}
    )
    sources = _sources(_left_over(analysis))
    for k, (name, values, limits) in enumerate(sources):
        lags = np.arange(1, len(values) + 1) + 0.36 * (k - (len(sources) - 1) / 2)
        noise = {"marker_color": translucent(GREY, 0.25), "legendgroup": "noise", "showlegend": k == 0}
        figure.add_bar(x=lags, y=2 * limits, base=-limits, width=0.36, name="Range of noise", hoverinfo="skip", **noise)
        figure.add_bar(
            x=lags, y=values, width=0.2, name=f"With {name}", marker_color=PALETTE[k], hovertemplate="%{y:.3f}"
        )
    return figure.update_layout(barmode="overlay", xaxis={"dtick": 1})


def _pattern_words(analysis: Analysis) -> str:
    sources = _sources(_left_over(analysis))
    # Widen the limits for the number of bars, so that noise alone is reported one time in twenty.
    widen = special.ndtri(1 - 0.025 / sum(len(values) for _, values, _ in sources)) / 1.96
    left = [
        f"{name} (lag {listing(lags + 1, 4)}; up to {np.abs(values[lags]).max():.2f})"
        for name, values, limits in sources
        if len(lags := np.flatnonzero(np.abs(values) > widen * limits))
    ]
    if not left:
        return "No pattern beyond noise is left in the errors."
    return f"The errors are still associated with {listing(left)}. A richer model may capture that."


def _shape(analysis: Analysis) -> go.Figure:
    errors = standardised(analysis.fit.residuals)
    reach = float(np.clip(np.abs(errors).max(initial=0), 4, 8))
    density, edges = np.histogram(np.clip(errors, -reach, reach), 31 if errors.size < 2000 else 81, (-reach, reach))
    figure = new_figure("How the errors are spread", "Error, in typical errors", "Share of errors", bargap=0.05)
    middles, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    figure.add_bar(x=middles, y=density / max(errors.size, 1), name="Errors", marker_color=ACCENT)
    smooth = np.linspace(-reach, reach, 161)
    bell = width * np.exp(-np.square(smooth) / 2) / np.sqrt(2 * np.pi)
    figure.add_scatter(x=smooth, y=bell, name="Bell curve", mode="lines", line_color=PALETTE[1], hoverinfo="skip")
    return figure.update_yaxes(tickformat=".0%")


def _shape_words(analysis: Analysis) -> str:
    errors = standardised(analysis.fit.residuals)
    far = int((np.abs(errors) > 3).sum())
    heavy = far > 0.005 * errors.size and special.pdtrc(far - 1, 0.0027 * errors.size) < 0.01
    verdict = "Large surprises are more common than the intervals assume." if heavy else "Large surprises are rare."
    share = far / max(errors.size, 1)
    return f"{share:.1%} of errors are over three times the typical size, against 0.3% for a bell curve. {verdict}"


def _over_time(analysis: Analysis) -> go.Figure:
    residuals = analysis.fit.residuals[:, :: max(1, analysis.data.series.n_nodes // 2000)]
    times = np.flatnonzero(~np.isnan(residuals).all(axis=1))
    stride = 1 + len(times) // _MOST_TIMES
    times = times[::stride]
    low, middle, high = np.nanquantile(residuals[times], [0.1, 0.5, 0.9], axis=1).reshape(3, -1)
    axis = plot_times(analysis.data.series.times)[times]
    x = plains(axis) if axis.dtype.kind in "OU" else axis
    sampled = stride > 1 or residuals.shape != analysis.fit.residuals.shape
    figure = new_figure(f"Errors over time{' (an even sample)' if sampled else ''}", "Time", "Error")
    figure.add_scatter(x=x, y=low, mode="lines", line_width=0, showlegend=False, hoverinfo="skip")
    band = {"fill": "tonexty", "fillcolor": translucent(ACCENT, 0.22), "hoverinfo": "skip"}
    figure.add_scatter(x=x, y=high, mode="lines", line_width=0, name="Middle 80% of nodes", **band)
    return figure.add_scatter(x=x, y=middle, mode="lines", line_color=ACCENT, name="Middle node")


def _time_words(analysis: Analysis) -> str:
    together = shared_error(analysis.fit.residuals)
    verdict = "something outside the model moves all nodes at once" if together > 0.1 else "they hardly move together"
    return f"The average correlation between two nodes' errors is {together:.2f}: {verdict}."
