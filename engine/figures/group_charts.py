"""Charts that compare groups. Each summarises its nodes first, so its size does not grow with theirs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.data.series import Series
from engine.figures.style import GREY, SEQUENTIAL, group_colours, new_figure, plain, plains, translucent
from engine.models.labels import match_labels
from engine.models.profiles import Profile, group_title
from engine.words import count

_MOST_TIMES = 1500
_BANDS = {"Under 50%": 0.0, "50% to 70%": 0.5, "70% to 90%": 0.7, "90% to 99%": 0.9, "99% or more": 0.99}


def profile_bars(profiles: Sequence[Profile], groups: pd.Series) -> go.Figure:
    """Draw momentum and the network effect side by side, with a row for each group."""
    colours = {str(name): colour for name, colour in group_colours(groups).items()}
    rows = [f"<b>{plain(group_title(profile.group))}</b><br>{profile.name}" for profile in profiles]
    figure = new_figure(
        "What drives each group", "Momentum (own past)", height=max(380, 130 + 46 * len(rows)), showlegend=False
    )
    sides = {"x": [profile.momentum for profile in profiles], "x2": [profile.network for profile in profiles]}
    ends = [0.0] + [e.estimate + s * np.nan_to_num(e.reach) for side in sides.values() for e in side for s in (-1, 1)]
    low, high = np.nanmin(ends), np.nanmax(ends)
    span = [low - 0.05 * (high - low), high + 0.05 * (high - low)]
    for axis, effects in sides.items():
        figure.add_bar(
            x=[effect.estimate for effect in effects],
            y=rows,
            xaxis=axis,
            orientation="h",
            width=0.55,
            marker_color=[colours[profile.group] for profile in profiles],
            error_x={"array": [effect.reach for effect in effects], "color": GREY, "thickness": 2, "width": 5},
            hovertext=[str(effect) for effect in effects],
            hovertemplate="%{y}<br>%{hovertext}<extra></extra>",
        )
    figure.update_layout(xaxis={"range": span, "showgrid": True, "zeroline": True})
    second = figure.layout.xaxis.to_plotly_json() | {"title": {"text": "Network effect (neighbours' past)"}}
    return figure.update_layout(
        xaxis={"domain": [0, 0.47]},
        xaxis2=second | {"domain": [0.53, 1], "anchor": "y"},
        yaxis={"autorange": "reversed", "type": "category", "showgrid": False, "title": {"text": "Group"}},
    )


def boxes(values: pd.Series, groups: pd.Series, title: str, label: str) -> go.Figure:
    """Draw the spread of one value a node within each group."""
    figure = new_figure(title, "Group", label, showlegend=False)
    for name, colour in group_colours(groups).items():
        inside = values[groups == name].dropna()
        if inside.empty:
            continue
        lowest, lower, median, upper, highest = ([v] for v in inside.quantile([0.05, 0.25, 0.5, 0.75, 0.95]))
        figure.add_box(
            x=[f"{plain(name)}<br>{count(len(inside), 'node')}"],
            lowerfence=lowest,
            q1=lower,
            median=median,
            q3=upper,
            upperfence=highest,
            name=plain(name),
            line_color=colour,
            fillcolor=translucent(colour, 0.35),
            hoverinfo="y",
            yhoverformat=".3~g",
        )
    return figure.update_xaxes(type="category")


def mean_paths(series: Series, groups: pd.Series, label: str) -> go.Figure:
    """Draw each group's mean at each time. Very long series are averaged over runs of times."""
    run = -(-series.n_times // _MOST_TIMES)
    edges = np.arange(0, series.n_times, run)
    title = "Each group's average over time" + (f", in runs of {run:,} times" if run > 1 else "")
    figure = new_figure(title, str(series.times.name or "Time").capitalize(), label, hovermode="x unified")
    times = series.times[edges]
    is_plain = isinstance(times, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(times)
    seen = ~np.isnan(series.values)
    for name, colour in group_colours(groups).items():
        inside = seen & (groups == name).to_numpy()
        totals, counts = series.values.sum(axis=1, where=inside), inside.sum(axis=1)
        with np.errstate(invalid="ignore"):
            means = np.add.reduceat(totals, edges) / np.add.reduceat(counts, edges)
        figure.add_scatter(
            x=times if is_plain else plains(times),
            y=means,
            name=plain(name),
            mode="lines+markers" if len(edges) <= 30 else "lines",
            line={"color": colour, "width": 2},
            hovertemplate="%{y:.3~g}",
        )
    if len(edges) <= 12 and pd.api.types.is_integer_dtype(times):
        figure.update_xaxes(tickvals=list(times))
    return figure


def certainty_bars(certainty: pd.Series, groups: pd.Series) -> go.Figure:
    """Draw how many nodes of each group fall in each band of certainty."""
    figure = new_figure("How sure each node's group is", "Certainty", "Nodes", barmode="stack", bargap=0.3)
    band = np.digitize(certainty.fillna(0), list(_BANDS.values())[1:])
    for name, colour in group_colours(groups).items():
        figure.add_bar(
            x=list(_BANDS),
            y=np.bincount(band[(groups == name).to_numpy()], minlength=len(_BANDS)),
            name=plain(name),
            marker_color=colour,
            hovertemplate="%{y:,} nodes",
        )
    return figure.update_layout(legend_traceorder="normal")


def recovery_table(truth: pd.Series, groups: pd.Series) -> go.Figure:
    """Draw the counts of nodes by true and found group, ordered so that agreement lies on the diagonal."""
    table = pd.crosstab(truth.to_numpy(), groups.to_numpy())
    matched = pd.Series(match_labels(truth.cat.codes, groups.cat.codes)).groupby(groups.to_numpy()).first()
    table = table.reindex(index=truth.cat.categories, columns=matched.sort_values().index, fill_value=0)
    figure = new_figure("The groups found, against the simulation's true groups", "Group found", "True group")
    figure.add_heatmap(
        z=table.where(table > 0).to_numpy(float),
        x=plains(table.columns),
        y=plains(table.index),
        text=[[f"{nodes:,}" if nodes else "" for nodes in row] for row in table.to_numpy()],
        texttemplate="%{text}",
        textfont={"size": 15},
        colorscale=SEQUENTIAL,
        zmin=0,
        xgap=3,
        ygap=3,
        colorbar={"title": {"text": "Nodes"}, "thickness": 14},
        hoverongaps=False,
        hovertemplate="Truly %{y}, found in %{x}: %{z:,}<extra></extra>",
    )
    return figure.update_xaxes(type="category", showgrid=False).update_yaxes(
        type="category", showgrid=False, autorange="reversed"
    )
