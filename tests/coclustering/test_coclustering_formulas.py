"""Each fast routine beside a slow, literal reading of Kim and Baek, or beside another library."""

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from statsmodels.tsa import stattools
from statsmodels.tsa.api import VAR

from engine import Dataset, Recipe, Series, analyse, forecast
from engine.diagnostics.correlation import acf, cross_correlation, pacf
from engine.models.coclustering.communities import align, discrepancy
from engine.models.coclustering.kmeans import inertia, kmeans
from engine.models.coclustering.regression import Regression
from engine.models.coclustering.simulate import Design, simulate_coblocks
from engine.models.coclustering.smoothing import ALPHAS, block_model_trace
from engine.models.coclustering.spectral import MOST_SMOOTHING, laplacian, leading, pisces
from engine.models.coclustering.stability import adjusted_rand


def as_paper(data, **options):
    options = {"estimator": "paper", "communities": 2, "smoothing": 0.5, "splits": 1} | options
    return analyse(data, Recipe(family="coclustering", options=options))


def simulated(structure, n_times=300):
    data = simulate_coblocks(Design(structure=structure, communities=(2,)), 6, n_times, 3).data
    return Dataset(Series(data.series.values * np.arange(1, 7) + 10, data.series.times, data.nodes))


def test_least_squares_and_its_forecasts_match_statsmodels():
    data = simulated("var")
    analysis, values = as_paper(data, structure="var", lags=2), data.series.values
    centred = values - values.mean(axis=0)
    other = VAR(centred).fit(2, trend="n")
    np.testing.assert_allclose(analysis.fit.system.transitions[0], other.coefs, atol=1e-9)
    np.testing.assert_allclose(forecast(analysis, 4).mean, other.forecast(centred[-2:], 4) + values.mean(axis=0))
    own = analysis.fit.coefficients.query("term == 'own_lag1'")
    np.testing.assert_allclose(own["std_error"], np.diag(other.stderr[:6]), rtol=1e-8)


def test_each_season_has_its_own_regression_and_its_own_lags():
    data, lags = simulated("pvar"), [1, 2, 1, 3]
    fit = as_paper(data, structure="pvar", seasons=4, lags=lags).fit
    y = data.series.values - data.series.values.mean(axis=0)
    for season, order in enumerate(lags):
        times = [t for t in range(order, len(y)) if t % 4 == season]
        design = np.array([np.concatenate([y[t - h] for h in range(1, order + 1)]) for t in times])
        blocks = np.linalg.lstsq(design, y[times], rcond=None)[0].reshape(order, 6, 6)
        np.testing.assert_allclose(fit.system.transitions[season], blocks.mT, atol=1e-9)
        np.testing.assert_allclose(fit.links[season], blocks.sum(axis=0), atol=1e-9)


@pytest.mark.parametrize("windows", [(1, 5, 22), (1, 3, 7)])
def test_vhar_is_equations_4_to_6(windows):
    data = simulated("vhar")
    fit = as_paper(data, structure="vhar", windows=windows).fit
    y = data.series.values - data.series.values.mean(axis=0)
    times = range(windows[-1], len(y))
    design = np.array([np.concatenate([y[t - w : t].mean(axis=0) for w in windows]) for t in times])
    blocks = np.linalg.lstsq(design, y[times], rcond=None)[0].reshape(3, 6, 6)
    np.testing.assert_allclose(fit.links, blocks, atol=1e-8)
    for lag, matrix in enumerate(fit.system.transitions[0], start=1):
        expected = sum(block.T / w for block, w in zip(blocks, windows, strict=True) if lag <= w)
        np.testing.assert_allclose(matrix, expected, atol=1e-8)


def test_forecasts_go_on_in_the_right_season():
    data = simulated("pvar", 302)
    analysis = as_paper(data, structure="pvar", seasons=4)
    mean = data.series.values.mean(axis=0)
    state, expected = data.series.values[-1] - mean, []
    for time in range(302, 307):
        state = state @ analysis.fit.links[time % 4]
        expected.append(state + mean)
    np.testing.assert_allclose(forecast(analysis, 5).mean, expected)


@pytest.mark.parametrize("n_rows", [8, 60])
def test_shrinkage_is_a_ridge_towards_each_series_own_momentum(n_rows):
    rng = np.random.default_rng(n_rows)
    x = rng.standard_normal((n_rows, 12))
    y = 0.5 * x + rng.standard_normal(x.shape)
    found = Regression(x, y).shrunk(0.7).coefficients[0]
    # The ridge's normal equations are X'(Y - XB) = penalty (B - D), and D is diagonal.
    gap = x.T @ (y - x @ found) - 0.7 * np.diag(x.T @ x).mean() * found
    np.testing.assert_allclose(gap - np.diag(np.diag(gap)), 0, atol=1e-8)


def test_the_laplacian_takes_degrees_from_absolute_values():
    links = np.random.default_rng(0).standard_normal((7, 7)) - 1
    tau = np.abs(links).sum() / 7
    expected = [
        [links[i, j] / np.sqrt((np.abs(links[i]).sum() + tau) * (np.abs(links[:, j]).sum() + tau)) for j in range(7)]
        for i in range(7)
    ]
    np.testing.assert_allclose(laplacian(links), expected)


def test_the_iterative_svd_finds_the_exact_subspaces():
    rng = np.random.default_rng(1)
    matrix = rng.standard_normal((150, 3)) @ rng.standard_normal((3, 150)) + rng.standard_normal((150, 150))
    left, values, right = leading(matrix, 3)
    u, s, vt = np.linalg.svd(matrix)
    np.testing.assert_allclose(left * values @ right.T, u[:, :3] * s[:3] @ vt[:3], atol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_pisces_is_the_fixed_point_of_equations_12_to_14(seed):
    rng = np.random.default_rng(seed)
    ranks, alpha = rng.integers(2, 5, 4), MOST_SMOOTHING * rng.uniform(0.2, 1)
    bases = [np.linalg.qr(rng.standard_normal((12, k)))[0] for k in ranks]
    smoothed = projectors = [basis @ basis.T for basis in bases]
    for _ in range(100):
        sums = [projectors[m] + alpha * sum(smoothed[k] for k in (m - 1, m + 1) if 0 <= k < 4) for m in range(4)]
        tops = [np.linalg.eigh(total)[1][:, -k:] for total, k in zip(sums, ranks, strict=True)]
        smoothed = [top @ top.T for top in tops]
    np.testing.assert_allclose([basis @ basis.T for basis in pisces(bases, alpha)], smoothed, atol=1e-6)


def test_the_smoothing_grid():
    assert len(ALPHAS) == 20
    np.testing.assert_allclose(ALPHAS[[0, -1]] * (4 * 2**0.5 + 2), [0.01, 1])
    np.testing.assert_allclose(np.diff(np.log(ALPHAS), 2), 0, atol=1e-12)


def test_the_block_model_of_the_papers_criterion():
    rng = np.random.default_rng(2)
    matrix, y, z = rng.standard_normal((9, 9)), np.arange(9) % 3, np.arange(9) // 5
    sent, received = np.abs(matrix).sum(axis=1), np.abs(matrix).sum(axis=0)
    trace = 0
    for i in range(9):
        block = np.ix_(y == y[i], z == z[i])
        trace += sent[i] * received[i] * matrix[block].sum() / np.outer(sent, received)[block].sum()
    assert block_model_trace(matrix, y[None], z[None])[0] == pytest.approx(trace)


@pytest.mark.parametrize("seed", range(5))
def test_kmeans_and_the_rand_index_match_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth = rng.integers(4, size=40)
    points = 2 * rng.standard_normal((4, 3))[truth] + rng.standard_normal((40, 3))
    labels = kmeans(points[None], 4, rng, 40)
    assert inertia(points[None], labels, 4)[0] <= KMeans(4, n_init=10, random_state=0).fit(points).inertia_ + 1e-9
    assert adjusted_rand(truth, labels[0]) == pytest.approx(adjusted_rand_score(truth, labels[0]))


@pytest.mark.parametrize("seed", range(5))
def test_matching_labels_undoes_any_renumbering(seed):
    rng = np.random.default_rng(seed)
    paths = np.tile(np.repeat([0, 1, 2], [7, 6, 5])[:, None], 4)
    paths[0, 2] = 1
    shuffled = np.column_stack([rng.permutation(3)[stage] for stage in paths.T])
    np.testing.assert_array_equal(align(shuffled), paths)
    np.testing.assert_array_equal(discrepancy(shuffled), [[(a != b).sum() for b in paths] for a in paths])


def test_correlations_match_statsmodels():
    values = pd.Series(np.random.default_rng(0).standard_normal(200)).rolling(3).mean().dropna().to_numpy()
    later = np.roll(values, 2)
    np.testing.assert_allclose(acf(values, 6), stattools.acf(values, nlags=6)[1:])
    np.testing.assert_allclose(pacf(values, 6), stattools.pacf(values, nlags=6, method="ldb")[1:])
    crossed = cross_correlation(values, later[:, None], 4).ravel()
    assert crossed.max() == pytest.approx(stattools.ccf(later, values, adjusted=False)[2])
