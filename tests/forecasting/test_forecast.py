import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from engine.analysis import analyse
from engine.data.random_networks import sparse_network
from engine.data.readers import load
from engine.data.series import Series
from engine.errors import NetlagError
from engine.forecasting import variance
from engine.forecasting.forecast import forecast, forecast_groups
from engine.models.noise import Noise
from engine.models.system import System
from engine.recipe import Recipe

Z = 1.959963984540054


def spread(ahead):
    return ((ahead.upper - ahead.lower) / (2 * Z)).to_numpy()


def joint(system, start, n_times):
    """The mean and covariance of all values after the two known rows of `start`, as one long Gaussian vector."""
    n = system.n_nodes
    means, maps = list(start), [np.zeros((n, n * n_times))] * 2
    for k in range(n_times):
        first, second = system.transitions[(k + 2) % system.period]
        means.append(system.intercepts[(k + 2) % system.period] + first @ means[-1] + second @ means[-2])
        maps.append(first @ maps[-1] + second @ maps[-2] + np.eye(n, n * n_times, k * n))
    root, stacked = system.noise.root(), np.vstack(maps[2:])
    return np.concatenate(means[2:]), stacked @ np.kron(np.eye(n_times), root @ root.T) @ stacked.T


@pytest.mark.parametrize("name", ["plain", "local", "weighted", "directed", "gaps"])
def test_point_forecasts_match_r(reference, name):
    expected = json.loads((reference / "expected.json").read_text())["fits"][name]
    data = load(reference / expected["series"], reference / expected["network"], direction=expected["direction"])
    options = {"stages": expected["stages"], "alpha": expected["alpha"], "centre": False}
    ahead = forecast(analyse(data, Recipe(options=options)), 3).to_dict()["mean"]
    for node, values in expected["forecast"].items():
        assert ahead[node] == pytest.approx(values, abs=1e-6)


@pytest.mark.parametrize("period", [1, 3])
@pytest.mark.parametrize("last_row_missing", [[], [1, 3], [0, 1, 2, 3, 4]])
def test_forecasts_are_the_conditional_gaussian(random_system, known, period, last_row_missing):
    system = random_system(period=period)
    values = system.simulate(9, seed=1)
    values[-1, last_row_missing] = np.nan
    mean, covariance = joint(system, values[:2], 7 + 5)
    flat = values[2:].ravel()
    seen, future = np.flatnonzero(~np.isnan(flat)), np.arange(len(flat), len(mean))
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[np.ix_(seen, future)]).T
    mean = (mean[future] + gain @ (flat - mean[: len(flat)])[seen]).reshape(5, 5)
    covariance = covariance[np.ix_(future, future)] - gain @ covariance[np.ix_(seen, future)]
    analysis = known(system, values)
    ahead = forecast(analysis, 5)
    np.testing.assert_allclose(ahead.mean, mean, atol=1e-9)
    np.testing.assert_allclose(spread(ahead) ** 2, np.diag(covariance).reshape(5, 5), atol=1e-9)
    assert any("no value at the last time" in warning for warning in ahead.warnings) == bool(last_row_missing)

    groups = pd.Series(list("aabbb"), analysis.data.nodes)
    weights = np.kron(np.eye(5), [[1 / 2, 1 / 2, 0, 0, 0], [0, 0, 1 / 3, 1 / 3, 1 / 3]])
    means = forecast_groups(analysis, 5, groups=groups)
    np.testing.assert_allclose(means.mean.to_numpy().ravel(), weights @ mean.ravel(), atol=1e-9)
    np.testing.assert_allclose(spread(means).ravel() ** 2, np.diag(weights @ covariance @ weights.T), atol=1e-9)


def test_differences_add_up_from_the_last_value_seen(known):
    walk = System.constant([np.zeros((2, 2))], np.array([1.0, 1.0]), Noise.independent([4.0, 4.0]))
    values = np.array([[0, 0], [1, 2], [3, 5], [4, np.nan], [6, np.nan]])
    ahead = forecast(known(walk, values, ["difference"]), 2)
    np.testing.assert_allclose(ahead.mean, [[7, 8], [8, 9]])
    np.testing.assert_allclose(spread(ahead) ** 2, [[4, 12], [8, 16]])


def test_the_mean_of_logged_nodes_matches_a_literal_simulation(random_system, known):
    system = random_system()
    logs = system.simulate(6, seed=2)
    mean, covariance = joint(system, logs[-2:], 3)
    futures = np.exp(np.random.default_rng(5).multivariate_normal(mean, covariance, 100_000)).reshape(-1, 3, 5)
    analysis = known(system, np.exp(logs), ["log"])
    ahead = forecast_groups(analysis, 3)
    for part, share in ((ahead.lower, 0.025), (ahead.mean, 0.5), (ahead.upper, 0.975)):
        below = (futures.mean(axis=2) < part.to_numpy().T).mean(axis=0)
        np.testing.assert_allclose(below, share, atol=4 * np.sqrt(share * (1 - share) / 4000))
    np.testing.assert_allclose(forecast(analysis, 3).upper, np.quantile(futures, 0.975, axis=0), rtol=0.04)


def test_a_log_of_changes_is_undone_by_simulation(known):
    system = System.constant([np.zeros((1, 1))], np.zeros(1), Noise.independent([0.25]))
    ahead = forecast(known(system, np.arange(5.0)[:, None], ["difference", "log"]), 4)
    sums = 4 + np.exp(np.random.default_rng(1).normal(0, 0.5, (100_000, 4))).cumsum(axis=1)
    np.testing.assert_allclose(ahead.upper["n0"], np.quantile(sums, 0.975, axis=0), rtol=0.03)


def sparse_system(n_nodes):
    weights = sparse_network(n_nodes, 5, 0).normalised()
    transition = sparse.csr_array(0.4 * weights + 0.4 * sparse.eye_array(n_nodes))
    return System.constant([transition], np.zeros(n_nodes), Noise.independent(np.linspace(0.5, 2, n_nodes)))


def test_the_sketch_is_close_to_the_exact_intervals(known, monkeypatch):
    analysis = known(sparse_system(1000), np.zeros((3, 1000)))
    sketched = spread(forecast(analysis, 5)), spread(forecast_groups(analysis, 5))
    monkeypatch.setattr(variance, "EXACT_NODES", 1000)
    exact = spread(forecast(analysis, 5)), spread(forecast_groups(analysis, 5))
    np.testing.assert_allclose(sketched[0][0], exact[0][0])
    assert 0 < np.abs(sketched[0] / exact[0] - 1).mean() < 0.005
    np.testing.assert_allclose(sketched[1], exact[1], rtol=0.02)


def test_nothing_is_nodes_by_nodes(known):
    values = np.random.default_rng(0).normal(size=(6, 30_000))
    values[-1, ::7] = np.nan
    analysis = known(sparse_system(30_000), values, residuals=values)
    tracemalloc.start()
    forecast(analysis, 2), forecast_groups(analysis, 2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 30_000**2 * 8 / 20


def test_the_table_has_real_future_dates(linked):
    table = forecast(analyse(linked, Recipe(options={"stages": [1]})), 2).to_frame()
    assert list(table.time[:3]) == ["2024-04-10", "2024-04-11", "2024-04-10"]
    assert (table.lower < table.forecast).all() and (table.forecast < table.upper).all()


def test_an_unstable_fit_warns_and_then_refuses(known):
    analysis = known(System.constant([np.array([[3.0]])], np.zeros(1), Noise.independent([1.0])), np.ones((4, 1)))
    assert "unstable" in forecast(analysis, 2).warnings[0]
    with pytest.raises(NetlagError, match="grows beyond any number"):
        forecast(analysis, 1000)


@pytest.mark.parametrize(("steps", "level"), [(0, 0.95), (1001, 0.95), (2.5, 0.95), (1, 95)])
def test_bad_requests_are_refused(random_system, known, steps, level):
    with pytest.raises(NetlagError, match=r"Choose from|Give a share"):
        forecast(known(random_system(), np.zeros((4, 5))), steps, level)


def test_drivers_come_from_the_user_their_table_or_an_assumption(linked):
    days = pd.date_range("2024-01-01", periods=101)
    heat = np.random.default_rng(0).normal(10, 3, (101, 1))
    series = replace(linked.series, values=linked.series.values + 2 * heat[:100])
    data = replace(linked, series=series, drivers={"heat": Series(heat, days, ["heat"])})
    analysis = analyse(data, Recipe(options={"stages": [1], "drivers": ["heat"], "driver_lags": 1}))
    system, last = analysis.fit.system, heat[100, 0]
    now, before = (next(each.effect for each in system.drivers if each.lag == lag) for lag in (0, 1))

    from_table = forecast(analysis, 1)
    expected = system.expect(series.values, 100) + now * last + before * heat[99, 0]
    np.testing.assert_allclose(from_table.mean.iloc[0], expected)
    assert "from its own table" in from_table.warnings[-1]

    assumed, given = forecast(analysis, 3), forecast(analysis, 3, drivers={"heat": last})
    np.testing.assert_allclose(assumed.mean, given.mean)
    assert f"From step 2, this forecast assumes that 'heat' stays at its last known value ({last:.4g})" in str(
        assumed.warnings[-1]
    )
    warmer = forecast(analysis, 3, drivers={"heat": [last, last, last + 1]})
    np.testing.assert_allclose(warmer.mean - given.mean, [0 * now, 0 * now, now], atol=1e-9)
    with pytest.raises(NetlagError, match="3 numbers"):
        forecast(analysis, 3, drivers={"heat": [1, 2]})
    with pytest.raises(NetlagError, match="Did you mean 'heat'"):
        forecast(analysis, 3, drivers={"heet": 1})
