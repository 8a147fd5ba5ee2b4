"""Simulating from the stochastic co-blockmodel (Kim and Baek, equations 7 to 10 and section 5.1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.attributes import Attributes
from engine.data.dataset import Dataset, Source
from engine.data.series import Series
from engine.errors import NetlagError
from engine.models.coclustering.communities import usual_community
from engine.models.coclustering.layout import Layout, Structure, build_layout, size_objection
from engine.models.coclustering.seasons import counted_cycle
from engine.models.coclustering.spectral import laplacian, leading
from engine.models.noise import Noise
from engine.models.system import System

_TRUE_STAGE = "true_stage"


@dataclass(frozen=True, kw_only=True)
class Design:
    """A co-blockmodel. `communities` has one count for all stages, or one for each.

    Community k links to community k of the next stage with probability `within`, and to others with `between`;
    `upper` replaces that towards higher numbers (the paper's b_U). Where counts differ, spare communities link
    to pairs. A share `moving` of the series changes community at each step. `heterogeneity` is the log-normal
    spread of the propensities theta. `strength` is each step's spectral norm: one number, which a VHAR's windows
    share out, or one for each step. `momentum` is added to each step's diagonal in the same way.
    """

    structure: Structure = "pvar"
    seasons: int = 4
    windows: tuple[int, ...] = (1, 5, 22)
    communities: tuple[int, ...] = (3,)
    within: float = 0.6
    between: float = 0.05
    upper: float | None = None
    moving: float = 0.2
    heterogeneity: float = 0.0
    strength: float | tuple[float, ...] = 0.9
    momentum: float | tuple[float, ...] = 0.0


@dataclass(frozen=True, eq=False)
class Simulation:
    """`labels` has shape (series, stages), and `links` a matrix of senders by receivers for each step."""

    data: Dataset
    labels: np.ndarray
    links: list[np.ndarray]
    system: System


def simulate_coblocks(
    design: Design, n_series: int, n_times: int, seed: int = 0, labels: np.ndarray | None = None
) -> Simulation:
    """Draw paths (unless `labels` gives them), a graph for each step, and a series with standard normal errors."""
    if reason := size_objection(n_series):
        raise NetlagError(f"Can't simulate {n_series:,} series from this model. {reason}")
    rng = np.random.default_rng(seed)
    cycle = counted_cycle(n_times, design.seasons if design.structure == "pvar" else 1)
    layout = build_layout(design.structure, cycle, (1,), design.windows)
    counts = layout.stage_counts(design.communities)
    if max(counts) > n_series:
        raise NetlagError(f"Can't sort {n_series} series into {max(counts)} communities. Ask for fewer.")
    labels = _draw_paths(counts, n_series, design.moving, rng) if labels is None else labels
    links = []
    strengths, momenta = (_for_each_step(value, layout) for value in (design.strength, design.momentum))
    for step, (strength, momentum) in enumerate(zip(strengths, momenta, strict=True)):
        start, end = layout.ends(step)
        odds = _link_probabilities(design, counts[start], counts[end])[labels[:, start]][:, labels[:, end]]
        sending, receiving = rng.lognormal(-(design.heterogeneity**2) / 2, design.heterogeneity, (2, n_series))
        edges = rng.random(odds.shape) < odds * sending[:, None] * receiving
        matrix = laplacian(edges * rng.uniform(0.3, 1, odds.shape))
        links.append(strength * matrix / max(leading(matrix, 1)[1][0], 1e-300) + momentum * np.eye(n_series))
    coefficients = [np.stack(links)] if design.structure == "vhar" else [matrix[None] for matrix in links]
    system = System(
        tuple(layout.transitions(each, season) for season, each in enumerate(coefficients)),
        np.zeros((cycle.period, n_series)),
        Noise.independent(np.ones(n_series)),
    )
    reach = np.abs(strengths) + np.abs(momenta)
    if (reach.sum() if design.structure == "vhar" else reach.prod()) >= 1 and not system.stable:
        raise NetlagError("This design is unstable: its shocks would grow for ever. Lower its strength or momentum.")
    names = [f"S{k + 1:0{len(str(n_series))}d}" for k in range(n_series)]
    data = Dataset(
        Series(system.simulate(n_times, rng), pd.RangeIndex(1, n_times + 1), tuple(names)),
        attributes=Attributes(truth_table(labels, names)),
        source=Source(name="Simulated community paths", simulated=True, credit="Simulated from a co-blockmodel."),
    )
    return Simulation(data, labels, links, system)


def example(n_nodes: int, n_times: int, seed: int) -> Dataset:
    """Return quarterly series with three communities (two, for few series), between which some series move."""
    design = Design(communities=(3 if n_nodes >= 12 else 2,), within=0.9, between=0.02, moving=0.15, strength=0.97)
    data = simulate_coblocks(design, n_nodes, n_times, seed).data
    # Starting in the second quarter makes the first stage Q1.
    times = pd.period_range(pd.Period(year=max(1, 2025 - n_times // 4), quarter=2, freq="Q"), periods=n_times)
    series = Series(data.series.values, times, data.series.nodes)
    return Dataset(series, attributes=data.attributes, source=data.source)


def truth_table(labels: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """Return planted paths as node attributes: `true_group`, then `true_stage1`, `true_stage2` and so on."""
    columns = {f"{_TRUE_STAGE}{k + 1}": stage + 1 for k, stage in enumerate(labels.T)}
    return pd.DataFrame({"true_group": usual_community(labels) + 1, **columns}, index=list(names))


def planted_paths(data: Dataset) -> np.ndarray | None:
    """Return the planted labels of simulated data, of shape (series, stages), if it has them."""
    if not data.source.simulated or data.attributes is None:
        return None
    columns = [name for name in data.attributes.names if name.startswith(_TRUE_STAGE)]
    return data.attributes.frame[columns].to_numpy(dtype=np.int64) - 1 if columns else None


def _for_each_step(value: float | tuple[float, ...], layout: Layout) -> tuple[float, ...]:
    steps = len(layout.steps)
    return value if isinstance(value, tuple) else (value / steps if layout.structure == "vhar" else value,) * steps


def _draw_paths(counts: Sequence[int], n_series: int, moving: float, rng: np.random.Generator) -> np.ndarray:
    """Start from equal communities. At each stage, a few series swap with others, which keeps sizes equal."""
    place = np.arange(n_series)
    stages = []
    for k in counts:
        stages.append(place * k // n_series)
        movers = np.sort(rng.choice(n_series, round(moving * n_series), replace=False))
        movers = movers[np.argsort(place[movers])]
        place[movers] = np.roll(place[movers], -(-len(movers) // k))
    return np.column_stack(stages)


def _link_probabilities(design: Design, n_sending: int, n_receiving: int) -> np.ndarray:
    """Return the paper's B. Every row, and every column, has a pattern of its own."""
    fewer, more = sorted((n_sending, n_receiving))
    strong = np.zeros((more, fewer), dtype=bool)
    for k in range(more):
        strong[k, (k + np.arange(1 + k // fewer)) % fewer] = True
    strong = strong if n_sending >= n_receiving else strong.T
    weak = np.full(strong.shape, design.between)
    if design.upper is not None:
        weak[np.triu_indices(n_sending, 1, n_receiving)] = design.upper
    return np.where(strong, design.within, weak)
