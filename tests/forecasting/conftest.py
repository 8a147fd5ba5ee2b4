from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.analysis import Analysis, prepare
from engine.data.dataset import Dataset
from engine.data.series import Series
from engine.models.fit import Fit, coefficient_table
from engine.models.gnar import example
from engine.models.noise import Noise
from engine.models.system import System
from engine.recipe import Recipe


@pytest.fixture(scope="session")
def linked():
    """A GNAR on 16 nodes, daily, whose values are all positive."""
    data = example(16, 100, 1)
    days = pd.date_range("2024-01-01", periods=100)
    return replace(data, series=Series(data.series.values + 20, days, data.series.nodes))


@pytest.fixture(scope="session")
def random_system():
    """Make a small dense system with two lags and one common factor."""

    def make(n_nodes=5, period=1, seed=0):
        rng = np.random.default_rng(seed)
        size = 0.35 / np.sqrt(n_nodes)
        transitions = tuple(tuple(rng.normal(0, size, (2, n_nodes, n_nodes))) for _ in range(period))
        noise = Noise(rng.uniform(0.3, 1, n_nodes), rng.uniform(0.2, 0.8, (n_nodes, 1)))
        return System(transitions, rng.normal(size=(period, n_nodes)), noise)

    return make


@pytest.fixture(scope="session")
def known():
    """Make an analysis whose fit is a given system, so that forecasts can be checked against the truth."""

    def make(system, values, transforms=(), residuals=None):
        series = Series(values, pd.RangeIndex(len(values)), [f"n{k}" for k in range(values.shape[1])])
        prepared = prepare(Dataset(series), Recipe(transforms=transforms))
        residuals = np.full(prepared.data.series.values.shape, np.nan) if residuals is None else residuals
        table = coefficient_table([], [], [], [])
        fit = Fit(label="Truth", options={}, coefficients=table, system=system, residuals=residuals, n_obs=0)
        return Analysis(prepared, fit, 0.0)

    return make
