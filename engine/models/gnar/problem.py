"""From a dataset and options to a regression: centring, communities and outside drivers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from engine.data.dataset import Dataset
from engine.data.times import time_labels
from engine.errors import NetlagError
from engine.models.gnar.communities import communities
from engine.models.gnar.design import Design, Term, neighbour_means
from engine.models.gnar.options import GnarOptions
from engine.models.gnar.stages import within_communities
from engine.words import quoted, unknown


@dataclass(frozen=True, eq=False)
class Problem:
    """`labels` gives each node's position in `names`: the sets of nodes that share their momentum.

    `weights` are those of each stage as the model uses them. `means` and `driver_means` were subtracted.
    """

    design: Design
    weights: list[sparse.csr_array]
    labels: np.ndarray
    names: tuple[str, ...]
    groups: pd.Series | None
    means: np.ndarray
    driver_means: dict[str, np.ndarray]
    driver_terms: list[Term]


def pose(data: Dataset, options: GnarOptions, stages: Sequence[sparse.csr_array], seed: int) -> Problem:
    series, groups = data.series, None
    if options.alpha == "community":
        if not options.community:
            raise NetlagError(
                "Effects for each community need the communities. Name a node attribute, or detect them from "
                "the network: on the Choose page, or with --set community=COLUMN or --set community=detect."
            )
        groups = communities(data, options.community, seed)
        labels, names = groups.cat.codes.to_numpy(np.int64), tuple(groups.cat.categories)
    elif options.alpha == "local":
        labels, names = np.arange(series.n_nodes), series.nodes
    else:
        labels, names = np.zeros(series.n_nodes, dtype=np.int64), ("all",)
    mask = labels if groups is not None and options.neighbours == "within" else None

    values, means = _centred(series.values, options.centre)
    drivers = {name: _centred(_driver(data, name), options.centre) for name in dict.fromkeys(options.drivers)}
    design = Design(
        values,
        [neighbour_means(values, weights, mask) for weights in stages],
        {name: np.broadcast_to(driver, values.shape) for name, (driver, _) in drivers.items()},
    )
    return Problem(
        design,
        [weights if mask is None else within_communities(weights, mask) for weights in stages],
        labels,
        names,
        groups,
        means,
        {name: mean for name, (_, mean) in drivers.items()},
        [Term(lag, driver=name) for name in drivers for lag in range(options.driver_lags + 1)],
    )


def _centred(values: np.ndarray, centre: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return (times, nodes) values as (nodes, times), less each node's mean if asked, and those means."""
    turned = np.array(values.T, order="C")
    if not centre:
        return turned, np.zeros(len(turned))
    seen = ~np.isnan(turned)
    highest, lowest = np.fmax.reduce(turned, axis=1), np.fmin.reduce(turned, axis=1)
    # A constant series must become exactly zero, which its rounded mean would not ensure.
    means = np.where(highest == lowest, highest, turned.sum(axis=1, where=seen) / np.maximum(seen.sum(axis=1), 1))
    turned -= means[:, None]
    return turned, means


def _driver(data: Dataset, name: str) -> np.ndarray:
    """Return a driver at the series' times, with one column or a column for each node."""
    if name not in data.drivers:
        raise NetlagError(unknown("outside driver", name, data.drivers))
    driver, series = data.drivers[name], data.series
    times = pd.Index(time_labels(driver.times)).get_indexer(pd.Index(time_labels(series.times)))
    if (times < 0).all():
        raise NetlagError(
            f"The driver '{name}' has none of the series' times, which run from {time_labels(series.times)[0]} to "
            f"{time_labels(series.times)[-1]}. Give it for the same times, after any change of period."
        )
    values = np.where(times[:, None] < 0, np.nan, driver.values[times])
    if driver.n_nodes == 1:
        return values
    nodes = pd.Index(driver.nodes).get_indexer(pd.Index(series.nodes))
    if (nodes < 0).any():
        raise NetlagError(
            f"The driver '{name}' has no values for {quoted(np.array(series.nodes)[nodes < 0])}. Give it a column "
            "for each node, or a single column for all."
        )
    return values[:, nodes]
