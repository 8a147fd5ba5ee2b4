"""The missingness model, the baseline and the completion, against literal formulas and other software."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special

from engine.models.matrix import MatrixOptions, fit_matrix
from engine.models.matrix.intercept import FACTORS, RIDGES, Decomposition, Design, Shrinkage
from engine.models.matrix.missingness import dispersion, fit_missingness
from engine.models.matrix.panel import Panel
from engine.models.matrix.shocks import shared_shocks
from engine.models.matrix.simulate import simulate_paper


def design_of(rng, n_rows=12):
    return np.column_stack([np.ones(n_rows), rng.normal(3, 2, (n_rows, 2))])


def test_the_logistic_model_agrees_with_statsmodels():
    rng = np.random.default_rng(0)
    design = design_of(rng, 40)
    counts = rng.binomial(10, special.expit(design @ [-1, 0.3, -0.2])[:, None], (40, 7))
    seen = counts.sum(axis=1)
    reference = sm.GLM(np.column_stack([seen, 70 - seen]), design, sm.families.Binomial()).fit()
    fitted = fit_missingness(counts, 10, design, uniform=False)
    assert fitted.coefficients == pytest.approx(reference.params, abs=1e-6)
    assert set(dispersion(counts, 10, fitted.chance).values()) == {1.0}
    uniform = fit_missingness(counts, 10, design, uniform=True)
    assert uniform.chance == pytest.approx(counts.mean() / 10)
    assert dispersion(counts, 10, uniform.chance)["row"] > 3


def test_rows_that_are_never_observed_get_a_bounded_weight():
    design = np.column_stack([np.ones(10), np.arange(10) < 3])
    fitted = fit_missingness(np.repeat([0] * 3 + [5] * 7, 4).reshape(10, 4), 10, design, uniform=False)
    assert fitted.floored == 3
    assert fitted.chance == pytest.approx([0.05 * 0.35] * 3 + [0.5] * 7)


@pytest.mark.parametrize("n_columns", [5, 20])
def test_shrinking_follows_equations_3_7_and_3_8(n_columns):
    rng, nu3, nu4, alpha = np.random.default_rng(1), 6.0, 4.0, 0.9
    x, matrix = design_of(rng), rng.standard_normal((12, n_columns))
    beta = np.linalg.solve(x.T @ x + nu3 * np.eye(3), x.T @ matrix)
    u, d, v = np.linalg.svd(matrix - x @ np.linalg.solve(x.T @ x, x.T @ matrix), full_matrices=False)
    low_rank = u * np.maximum(d - alpha * nu4 / 2, 0) @ v / (1 + (1 - alpha) * nu4)
    shrinkage = Shrinkage(nu3 / 12, alpha * nu4 / 2, 1 / (1 + (1 - alpha) * nu4))
    assert Decomposition.of(matrix, Design(x, False)).shrink(shrinkage) == pytest.approx(x @ beta + low_rank)


def test_tuning_losses_are_squared_distances_up_to_a_constant():
    rng = np.random.default_rng(2)
    (matrix, test), thresholds = rng.standard_normal((2, 12, 6)), np.array([0.0, 1.5, 3.0])
    parts = Decomposition.of(matrix, Design(design_of(rng), True))
    of_ridges, of_ranks = parts.losses(test, thresholds)
    gaps = [
        np.square(parts.shrink(Shrinkage(RIDGES[a], thresholds[b], FACTORS[c])) - test).sum()
        - of_ridges[a]
        - of_ranks[b, c]
        for a, b, c in [(0, 0, 0), (3, 1, 2), (6, 2, 5)]
    ]
    assert np.ptp(gaps) < 1e-9


@pytest.mark.parametrize("n_columns", [5, 14])
def test_degrees_of_freedom_are_the_divergence(n_columns):
    rng, shrinkage = np.random.default_rng(3), Shrinkage(0.3, 2.0, 0.8)
    design, matrix = Design(design_of(rng), True), rng.standard_normal((12, n_columns))
    parts = Decomposition.of(matrix, design)
    steps = np.eye(matrix.size).reshape(-1, *matrix.shape)
    moved = [
        np.vdot(Decomposition.of(matrix + 1e-6 * e, design).shrink(shrinkage) - parts.shrink(shrinkage), e)
        for e in steps
    ]
    assert parts.freedom(shrinkage) == pytest.approx(sum(moved) / 1e-6, rel=1e-3)


def test_the_papers_second_step_and_rolling_recovery():
    data = simulate_paper(15, 12, 20, 0, observed=0.7, effect=0.3).data
    fit = fit_matrix(data, MatrixOptions(estimator="paper", covariates=("x1",)))
    panel, fitted = Panel.of(data, ("x1",)), fit.estimate
    left = np.diag(fitted.effects.rows) @ data.network.normalised().toarray()
    right = data.column_network.normalised().toarray().T @ np.diag(fitted.effects.columns)
    z = np.nan_to_num(panel.cube) / fitted.missingness.chance[:, None]
    assert fitted.unshrunk == pytest.approx((z[1:] - left @ z[:-1] - z[:-1] @ right).mean(axis=0))
    assert np.abs(panel.design.T @ fit.low_rank).max() < 1e-9
    state = z[0]
    for expected in fit.expected:
        state = left @ state + state @ right + panel.design @ fit.covariate_effects.to_numpy() + fit.low_rank
        state = state.clip(*panel.limits)
        assert expected == pytest.approx(state)


def test_shared_shocks_are_found_where_they_exist_and_only_there():
    rng = np.random.default_rng(4)
    noise, gaps = rng.standard_normal((40, 20, 15)), rng.random((40, 20, 15)) < 0.4
    planted = rng.normal(0, 1, (40, 20, 1)) + rng.normal(0, 1, (40, 1, 15)) + rng.normal(0, 1, (40, 1, 1))

    def found(errors):
        return shared_shocks(np.where(gaps, np.nan, errors)).add_to(np.zeros(errors.shape), (-99, 99))

    assert np.square(found(noise + planted) - planted).mean() < 0.25
    assert np.square(found(noise)).mean() < 0.005
