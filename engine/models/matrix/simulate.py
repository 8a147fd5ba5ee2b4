"""Simulating the model, with the design of the paper's section 5.1."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from engine.data.attributes import Attributes
from engine.data.dataset import Dataset, Source
from engine.data.network import Network
from engine.data.random_networks import power_law_network
from engine.data.series import MatrixSeries
from engine.errors import NetlagError
from engine.models.matrix.intercept import Design
from engine.models.matrix.panel import Effects, Links

_BURN_IN = 60


@dataclass(frozen=True, eq=False)
class Simulation:
    """Data with its truth. `full` has no gaps, and `intercept` is X beta + B."""

    data: Dataset
    full: np.ndarray
    effects: Effects
    intercept: np.ndarray


def simulate_cube(
    links: Links, effects: Effects, intercept: np.ndarray, n_times: int, rng: np.random.Generator, noise: float = 1.0
) -> np.ndarray:
    """Return a path of (2.2) with Gaussian errors, of shape (times, rows, columns)."""
    cube, state = np.empty((n_times, *intercept.shape)), intercept
    for t in range(-_BURN_IN, n_times):
        state = intercept + links.spread(effects, state) + noise * rng.standard_normal(intercept.shape)
        if not np.abs(state).max() < 1e100:
            raise NetlagError("The simulation exploded: the system is unstable. Choose smaller effects.")
        cube[max(t, 0)] = state
    return cube


def names(prefix: str, size: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{k + 1:0{len(str(size))}d}" for k in range(size))


def simulate_paper(
    n_rows: int,
    n_columns: int,
    n_times: int,
    seed: int = 0,
    *,
    observed: float | None = None,
    effect: float = 0.45,
    spread: float = 0.0,
    rank: int = 10,
    undirected: bool = False,
) -> Simulation:
    """Simulate on power-law networks, with five covariates `x1` to `x5`.

    Entries are observed with the chance `observed`, or by default by the paper's logistic model, about 21%
    of the time. Effects are uniform within `spread` of `effect`. With `undirected`, links run both ways.
    """
    rng = np.random.default_rng(seed)
    rows, columns = names("r", n_rows), names("c", n_columns)
    first, second = (power_law_network(size, rng, loner_links=0).weights for size in (n_rows, n_columns))
    # W2 is normalised by column, so a column draws on those that follow it in the generated network.
    networks = [
        Network((weights + weights.T > 0).astype(float) if undirected else weights, nodes, not undirected)
        for weights, nodes in ((first, rows), (second.T, columns))
    ]
    links = Links.of((n_rows, n_columns), *networks)

    covariates = rng.standard_normal((n_rows, 5))
    design = np.column_stack([np.ones(n_rows), covariates])
    beta = rng.uniform(-0.01, 0.01, (6, n_columns)) * (rng.random((6, n_columns)) < 0.05)
    low_rank = rng.normal(0, 0.5, (n_rows, rank)) @ rng.normal(0, 0.5, (rank, n_columns))
    intercept = design @ beta + Design(design, standardised=False).remainder(low_rank)
    effects = Effects(
        *(
            linked * (effect + spread * rng.uniform(-1, 1, len(linked)))
            for linked in (links.linked_rows, links.linked_columns)
        )
    )
    full = simulate_cube(links, effects, intercept, n_times, rng)

    chance = special.expit(-1.3 + 0.1 * covariates.sum(axis=1, keepdims=True)) if observed is None else observed
    cube = full.copy()
    for matrix in cube:
        matrix[rng.random(matrix.shape) >= chance] = np.nan
    table = pd.DataFrame(covariates, index=list(rows), columns=[f"x{k}" for k in range(1, 6)])
    data = Dataset(
        MatrixSeries.from_cube(cube, pd.RangeIndex(1, n_times + 1), rows, columns),
        networks[0],
        Attributes(table),
        networks[1],
        source=Source(name="Simulated matrix", simulated=True, credit="Simulated from the matrix network model."),
    )
    return Simulation(data, full, effects, intercept)


def example(n_nodes: int, n_times: int, seed: int) -> Dataset:
    """Return a matrix of about `n_nodes` cells, 60% observed, with each true effect as `true_effect`."""
    n_columns = max(4, round(np.sqrt(n_nodes / 2)))
    n_rows = max(8, round(n_nodes / n_columns))
    made = simulate_paper(n_rows, n_columns, n_times, seed, observed=0.6, effect=0.3, spread=0.15, rank=2)
    assert isinstance(made.data.series, MatrixSeries)
    rows = made.data.node_table().frame.assign(true_effect=made.effects.rows)
    columns = pd.DataFrame({"true_effect": made.effects.columns}, index=list(made.data.series.columns))
    return replace(made.data, attributes=Attributes(rows), column_attributes=Attributes(columns))
