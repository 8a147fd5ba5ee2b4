"""Slow, literal versions of GNAR's formulas, and small random problems on which to compare them."""

import numpy as np
import pandas as pd
from scipy import sparse

from engine import Attributes, Dataset, Network, Series


def random_data(seed, n=9, n_times=40, gaps=0.0, directed=False, weighted=False):
    rng = np.random.default_rng(seed)
    links = (rng.random((n, n)) < 0.15) * (rng.uniform(0.2, 3, (n, n)) if weighted else 1.0)
    links[np.arange(3), np.arange(1, 4)] = 1
    links[-1] = links[:, -1] = 0
    links = links if directed else np.triu(links, 1) + np.triu(links, 1).T
    nodes = [f"n{k}" for k in range(n)]
    values = rng.standard_normal((n_times, n)).cumsum(axis=0) * 0.2 + rng.standard_normal((n_times, n)) + rng.random(n)
    values[rng.random(values.shape) < gaps] = np.nan
    sides = Attributes(pd.DataFrame({"side": ["a" if k < n // 2 else "b" for k in range(n)]}, nodes))
    return Dataset(
        Series(values, pd.RangeIndex(n_times), nodes), Network(sparse.csr_array(links), nodes, directed), sides
    )


def all_stages(network):
    """Stage weights by Bellman and Ford's recursion over paths of exactly r links."""
    weights = network.weights.toarray()
    length = np.divide(1, weights, out=np.full_like(weights, np.inf), where=weights > 0)
    reached, walk, stages = np.eye(len(weights), dtype=bool), length, []
    while (new := np.isfinite(walk) & ~reached).any():
        closeness = np.where(new, 1 / walk, 0)
        stages.append(closeness / np.maximum(closeness.sum(axis=1, keepdims=True), 1e-300))
        reached |= new
        walk = (walk[:, :, None] + length[None]).min(axis=1)
    return stages


def stacked_design(data, orders, alpha="global", within=True, start=None, own=True):
    """Return the design as a table with a column for each (group, term), the responses, and each row's place."""
    x, stages = data.series.values, all_stages(data.network)
    sides = data.attributes.frame["side"].to_numpy()
    rows, responses, places = [], [], []
    for t in range(start or max(map(len, orders.values())), len(x)):
        for i, node in enumerate(data.nodes):
            group = sides[i] if alpha == "community" else "all"
            order, row = orders[group], {}
            if np.isnan(x[t, i]) or (own and np.isnan(x[t - len(order) : t, i]).any()):
                continue
            for lag, depth in enumerate(order, start=1):
                if own:
                    row[node if alpha == "local" else group, f"own_lag{lag}"] = x[t - lag, i]
                for r in range(depth):
                    w = stages[r][i] * ~np.isnan(x[t - lag])
                    w = w / w.sum() if w.sum() else w
                    if alpha == "community" and within:
                        w = w * (sides == sides[i])
                    row[group, f"stage{r + 1}_lag{lag}"] = w @ np.nan_to_num(x[t - lag])
            rows.append(row)
            responses.append(x[t, i])
            places.append((t, i))
    design = pd.DataFrame(rows).fillna(0)
    return design.loc[:, (design != 0).any()], np.array(responses), places


def nacf(values, stages, lag, stage):
    x = np.nan_to_num(values - np.nanmean(values, axis=0))
    bound = 1 + np.sqrt(np.square(sum(stages)).sum(axis=0).max())
    mix = stages[stage - 1] + np.eye(x.shape[1])
    return sum(x[t + lag] @ mix @ x[t] for t in range(len(x) - lag)) / (bound * np.square(x).sum())
