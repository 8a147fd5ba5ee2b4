import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.models.noise import Noise


def variance_of_mean(noise):
    return (noise.own.sum() + np.square(noise.loadings.sum(axis=0)).sum()) / len(noise.own) ** 2


@pytest.mark.parametrize("shape", [(200, 30), (30, 200), (8, 50)])
@pytest.mark.parametrize("missing", [0, 0.7])
def test_independent_errors_keep_the_stated_variance_and_get_no_factor(shape, missing):
    rng = np.random.default_rng(0)
    residuals = np.where(rng.random(shape) < missing, np.nan, rng.normal(size=shape))
    noise = Noise.from_residuals(residuals, np.full(shape[1], 1.1))
    assert noise.loadings.shape[1] == 0
    np.testing.assert_allclose(noise.variance, 1.1)


@pytest.mark.parametrize("missing", [0, 0.3])
def test_planted_factors_are_found(missing):
    rng = np.random.default_rng(1)
    truth = Noise(np.full(60, 0.4), np.column_stack([np.full(60, 0.6), np.repeat([0.5, -0.5], 30)]))
    residuals = truth.draw(800, rng).T
    residuals[rng.random(residuals.shape) < missing] = np.nan
    noise = Noise.from_residuals(residuals)
    assert noise.loadings.shape[1] == 2
    assert np.abs(noise.loadings @ noise.loadings.T - truth.loadings @ truth.loadings.T).mean() < 0.05


def test_a_pooled_variance_gives_way_to_nodes_that_differ():
    variances = np.repeat([0.25, 4.0], 20)
    residuals = np.random.default_rng(2).normal(0, np.sqrt(variances), (400, 40))
    found = Noise.from_residuals(residuals, np.full(40, variances.mean())).variance
    np.testing.assert_allclose(found, variances, rtol=0.25)


def test_correlation_among_neighbours_alone_still_widens_a_mean():
    shocks = np.random.default_rng(3).normal(size=(150, 2000))
    residuals = sum(np.roll(shocks, k, axis=1) for k in range(4)) / 2
    noise, truth = Noise.from_residuals(residuals), 4 / 2000
    assert variance_of_mean(noise) < truth / 2
    matched = noise.matching(residuals, np.ones((2000, 1), dtype=bool))
    assert variance_of_mean(matched) == pytest.approx(truth, rel=0.3)
    np.testing.assert_allclose(matched.variance, noise.variance)


@given(st.integers(1, 9), st.integers(1, 9), st.sampled_from([0, 0.5, 1]), st.booleans())
def test_any_residuals_give_a_valid_covariance(n_times, n_nodes, missing, copies):
    rng = np.random.default_rng(n_times * n_nodes)
    residuals = rng.normal(size=(n_times, 1 if copies else n_nodes)) * np.arange(n_nodes)
    residuals[rng.random(residuals.shape) < missing] = np.nan
    noise = Noise.from_residuals(residuals)
    assert (noise.own >= 0).all() and np.isfinite(noise.root()).all()
    np.testing.assert_allclose(np.square(noise.root()).sum(axis=1), noise.variance)
