"""Networks learned from the series: each node is linked to those that move most with it at the same time."""

from collections.abc import Callable, Iterator

import numpy as np

from engine.data.builders.builder import Builder, Setting, by_name, check_links, linked
from engine.data.dataset import Dataset
from engine.data.network import Network
from engine.data.series import MatrixSeries

MOST_CORRELATED = 10_000
MOST_PARTIAL = 2_000
LEAST_TIMES = 5
_BLOCK_CELLS = 1 << 20
_LEAST_SHRINKAGE = 1e-3  # Keeps the matrix invertible where series are duplicated.


def _standardised(data: Dataset) -> tuple[list[str], np.ndarray]:
    """Return the nodes that vary, by name, and their standard scores. A matrix's row is the mean of its cells."""
    values = data.series.values
    if isinstance(data.series, MatrixSeries):
        seen = ~np.isnan(data.series.cube)
        with np.errstate(invalid="ignore"):
            values = data.series.cube.sum(axis=2, where=seen) / seen.sum(axis=2)
    order = by_name(data.nodes)
    order = order[(~np.isnan(values)).sum(axis=0)[order] >= LEAST_TIMES]
    values = values[:, order]
    means, spreads = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    varies = spreads > 1e-12 * np.abs(means)
    return [data.nodes[k] for k in order[varies]], (values - means)[:, varies] / spreads[varies]


def _correlations(scores: np.ndarray) -> Iterator[np.ndarray]:
    """Yield Pearson's correlations a few rows at a time, each pair over the times at which both are observed."""
    seen = (~np.isnan(scores)).astype(np.float64)
    filled, complete = np.nan_to_num(scores), bool(seen.all())
    squares = filled**2
    step = max(1, _BLOCK_CELLS // scores.shape[1])
    for start in range(0, scores.shape[1], step):
        part = slice(start, start + step)
        products = filled[:, part].T @ filled
        if complete:
            yield products / len(scores)
            continue
        shared = seen[:, part].T @ seen
        own, other = filled[:, part].T @ seen, seen[:, part].T @ filled
        with np.errstate(divide="ignore", invalid="ignore"):
            own_spread = squares[:, part].T @ seen - own**2 / shared
            other_spread = seen[:, part].T @ squares - other**2 / shared
            block = (products - own * other / shared) / np.sqrt(own_spread * other_spread)
        yield np.where((shared >= LEAST_TIMES) & (np.minimum(own_spread, other_spread) > 1e-9), block, 0)


def _partial_correlations(scores: np.ndarray) -> Iterator[np.ndarray]:
    """Yield -P_ij / sqrt(P_ii P_jj), where P inverts the correlations shrunk as in Ledoit and Wolf (2004).

    Shrinking allows more nodes than times. A gap counts as the node's mean.
    """
    from sklearn.covariance import ledoit_wolf_shrinkage

    filled = np.nan_to_num(scores)
    filled /= filled.std(axis=0)
    shrinkage = np.clip(ledoit_wolf_shrinkage(filled, assume_centered=True), _LEAST_SHRINKAGE, 1 - _LEAST_SHRINKAGE)
    precision = np.linalg.inv((1 - shrinkage) * filled.T @ filled / len(filled) + shrinkage * np.eye(filled.shape[1]))
    scale = np.sqrt(precision.diagonal())
    yield -precision / scale / scale[:, None]


def _strongest(measure: Callable[[np.ndarray], Iterator[np.ndarray]]) -> Callable[..., Network]:
    def build(data: Dataset, k: int, threshold: float, negative: bool) -> Network:
        nodes, scores = _standardised(data)
        k = min(k, len(nodes) - 1)
        if k < 1:
            return linked(nodes, np.empty(0, int), np.empty(0, int), learned=True)
        check_links(len(nodes) * k, "Choose fewer neighbours.")
        chosen, strengths, start = [], [], 0
        for block in measure(scores):
            strength = np.abs(block) if negative else block
            strength[np.arange(len(block)), start + np.arange(len(block))] = -np.inf
            chosen.append(np.argpartition(strength, -k, axis=1)[:, -k:].copy())
            strengths.append(np.take_along_axis(strength, chosen[-1], axis=1))
            start += len(block)
        rows, columns = np.repeat(np.arange(len(nodes)), k), np.concatenate(chosen).ravel()
        weights = np.concatenate(strengths).ravel()
        kept = weights > max(threshold, 1e-12)
        return linked(nodes, rows[kept], columns[kept], weights[kept], learned=True)

    return build


def _obstacle(most: int, instead: str) -> Callable[[Dataset], str | None]:
    def obstacle(data: Dataset) -> str | None:
        if len(data.nodes) < 2:
            return "It needs at least two nodes. Load more series."
        if len(data.nodes) > most:
            return (
                f"It compares every pair of nodes, which is possible for up to {most:,}, and the data has "
                f"{len(data.nodes):,}. Use {instead}, or load a network."
            )
        if data.series.n_times < LEAST_TIMES:
            return (
                f"It needs at least {LEAST_TIMES} times, and the data has {data.series.n_times}. Load a longer series."
            )
        return None

    return obstacle


_SETTINGS = (
    Setting("k", "Neighbours", "How many of its closest matches each node is linked to.", 4, 1, 1000),
    Setting("threshold", "Weakest link kept", "Links weaker than this, on a scale of 0 to 1, are dropped.", 0.0, 0, 1),
    Setting(
        "negative",
        "Also link opposites",
        "Link nodes that move in opposite directions too. Models average a node's neighbours, so opposites can cancel.",
        False,
        advanced=True,
    ),
)

CORRELATION = Builder(
    title="Correlation",
    summary="Links each node to those whose series move most like its own. Remove any trend first, under Transforms.",
    build=_strongest(_correlations),
    obstacle=_obstacle(MOST_CORRELATED, "nearest neighbours or a shared category"),
    settings=_SETTINGS,
    learned=True,
)
PARTIAL_CORRELATION = Builder(
    title="Partial correlation",
    summary="Links nodes that still move together once all the other nodes are allowed for.",
    build=_strongest(_partial_correlations),
    obstacle=_obstacle(MOST_PARTIAL, "plain correlation, nearest neighbours or a shared category"),
    settings=_SETTINGS,
    learned=True,
)
