"""For simulated data with an attribute `true_effect`: how near the estimates come to the truth."""

import pandas as pd
import plotly.graph_objects as go

from engine.analysis import Analysis
from engine.figures.exhibit import Exhibit
from engine.figures.families.matrix.grids import Side, sides
from engine.figures.scales import with_notes
from engine.figures.style import GREY, PALETTE, new_figure, plain, plains
from engine.models.matrix.result import MatrixFit

_MOST_POINTS = 1000


def beside_truth(analysis: Analysis) -> dict[Side, pd.DataFrame]:
    """Return each side's effects with a column `truth`, where the fit is of the model that made the data."""
    data, fit, recipe = analysis.data, analysis.fit, analysis.recipe
    if (
        not (isinstance(fit, MatrixFit) and data.source.simulated)
        or recipe.transforms
        or recipe.network.method != "given"
    ):
        return {}
    return {
        side: fit.effects(side.name).assign(truth=table.frame["true_effect"]).dropna(subset="estimate")
        for side, table in zip(sides(data), (data.attributes, data.column_attributes), strict=True)
        if table is not None and "true_effect" in table.names and fit.average(side.name) is not None
    }


def recovery_exhibits(analysis: Analysis) -> list[Exhibit]:
    tables = beside_truth(analysis)
    if not tables:
        return []

    def draw(_: str) -> go.Figure:
        figure = new_figure("Estimates against the truth", "True network effect", "Estimated network effect")
        every = pd.concat([table[["truth", "estimate"]] for table in tables.values()]).to_numpy()
        ends, line = [min(every.min(), 0), every.max()], {"color": GREY, "dash": "dash", "width": 1}
        figure.add_scatter(x=ends, y=ends, mode="lines", line=line, name="Exactly right", hoverinfo="skip")
        for side, table in tables.items():
            shown, colour = table.head(_MOST_POINTS), PALETTE[side.is_columns]
            figure.add_scatter(
                x=shown["truth"],
                y=shown["estimate"],
                text=plains(shown.index),
                name=plain(side.plural),
                mode="markers",
                marker={"color": colour, "size": 7, "opacity": 0.7},
                hovertemplate="%{text}: %{y:.2f}, truly %{x:.2f}<extra></extra>",
            )
            average = {"symbol": "diamond", "size": 17, "color": colour, "line": {"color": "white", "width": 2}}
            means = {"x": [table["truth"].mean()], "y": [table["estimate"].mean()]}
            figure.add_scatter(**means, mode="markers", marker=average, name=plain(f"Average {side.noun}"))
        cut = any(len(table) > _MOST_POINTS for table in tables.values())
        return with_notes(figure, [f"Showing the first {_MOST_POINTS:,} of each." if cut else ""])

    def finding(_: str) -> str:
        parts = [
            f"{side.noun}s {t['estimate'].mean():.2f} (truly {t['truth'].mean():.2f})" for side, t in tables.items()
        ]
        every = pd.concat(tables.values())
        covered = every["truth"].between(every["lower"], every["upper"]).mean()
        return f"Average effects: {', '.join(parts)}. {covered:.0%} of the 95% intervals hold the truth."

    return [
        Exhibit(
            key="effect-recovery",
            section="fit",
            title="Against the truth",
            guide="This data is simulated, so the true effects are known. A flat cloud means that the data can show "
            "the average effect, but not who differs from it.",
            draw=draw,
            finding=finding,
        )
    ]
