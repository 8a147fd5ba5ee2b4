"""The baseline's two parts: the effects of the covariates, and the low-rank intercept matrix."""

import numpy as np
import plotly.graph_objects as go

from engine.data.dataset import Dataset
from engine.figures.exhibit import Exhibit
from engine.figures.families.matrix.grids import heatmap, sides
from engine.figures.scales import number
from engine.models.matrix.intercept import thin_svd
from engine.models.matrix.result import MatrixFit


def intercept_exhibits(data: Dataset, fit: MatrixFit) -> list[Exhibit]:
    rows, columns = sides(data)
    slopes = fit.covariate_effects.iloc[1:]

    def patterns(_: str) -> go.Figure:
        left, _values, right = thin_svd(fit.low_rank)
        down = np.argsort(left[:, 0]) if left.size else np.arange(len(rows.names))
        across = np.argsort(right[0]) if right.size else np.arange(len(columns.names))
        return heatmap(
            fit.low_rank[np.ix_(down, across)],
            [rows.names[k] for k in down],
            [columns.names[k] for k in across],
            title="Lasting differences between cells (the intercept matrix)",
            label="Above or below the usual",
            axes=(rows.title, columns.title),
            signed=True,
        )

    def per_spread() -> np.ndarray:
        spreads = data.node_table().covariates(fit.options["covariates"]).std(ddof=0).to_numpy()
        return slopes.to_numpy() * spreads[:, None]

    def strongest(_: str) -> str:
        means = per_spread().mean(axis=1)
        k = int(np.abs(means).argmax())
        table = fit.coefficients.iloc[len(rows.names) + len(columns.names) * (2 + k) :][: len(columns.names)]
        return (
            f"'{slopes.index[k]}' has the largest effect: one standard deviation more is associated with a baseline "
            f"{number(abs(means[k]))} {'higher' if means[k] > 0 else 'lower'} on average. That is clear in "
            f"{int((table['p_value'] < 0.05).sum())} of {len(table):,} {columns.noun}s taken one by one."
        )

    covariates = Exhibit(
        key="covariate-effects",
        section="fit",
        title="Covariates",
        guide=f"Orange means that {rows.noun}s with more of that attribute have higher values in that {columns.noun}, "
        "and blue lower. Each attribute is measured in its own standard deviations.",
        draw=lambda _: heatmap(
            per_spread(),
            list(slopes.index),
            columns.names,
            title=f"Effects of facts about {rows.noun}s, in each {columns.noun}",
            label="Change in the baseline",
            axes=("Covariate", columns.title),
            signed=True,
            height=int(np.clip(200 + 44 * len(slopes), 320, 700)),
        ),
        finding=strongest,
    )
    intercept = Exhibit(
        key="intercept-matrix",
        section="fit",
        title="Baseline",
        guide=f"What is left of each cell's level after the networks, the covariates and its {columns.noun}'s own "
        "level. Both sides are sorted by the strongest pattern, so that alike ones lie together.",
        draw=patterns,
        finding=lambda _: f"These lasting differences have a typical size of {number(float(fit.low_rank.std()))}.",
    )
    return [covariates, intercept] if len(slopes) else [intercept]
