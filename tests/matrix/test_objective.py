"""The first step, against slow and literal versions of the paper's formulas."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from engine.data.network import normalise_rows
from engine.models.matrix.bias import expected_score, reduce_as_paper
from engine.models.matrix.objective import Moments, accumulate, scores
from engine.models.matrix.panel import Effects, Links, Panel
from engine.models.matrix.solver import Ridge, is_convex, make_convex, solve
from engine.models.matrix.weighting import weigh_as_paper, weigh_centred


def random_links(n_rows, n_columns, rng):
    def network(size):
        weights = rng.random((size, size)) * (rng.random((size, size)) < 0.5) + np.roll(np.eye(size), 1, axis=1)
        np.fill_diagonal(weights, 0)
        return normalise_rows(sparse.csr_array(weights))

    return Links(network(n_rows), network(n_columns))


def panel_of(cube, links):
    return Panel(cube, links, np.ones((cube.shape[1], 1)), ("intercept",))


def moments_of(weighted, links):
    return accumulate(weighted, links, range(weighted.n_pairs))


def objective(weighted, links, theta):
    return weighted.energy + moments_of(weighted, links).loss(theta[:, None])[0]


def full_objective(cube, links, theta):
    """Equation (3.1) with the intercepts profiled out."""
    w1, w2, (rows, columns) = links.rows.toarray(), links.columns.toarray().T, np.split(theta, [cube.shape[1]])
    errors = cube[1:] - np.diag(rows) @ w1 @ cube[:-1] - cube[:-1] @ w2 @ np.diag(columns)
    return np.square(errors - errors.mean(axis=0)).sum()


def hessian(moments, ridge):
    n_rows, n_columns = moments.cross.shape
    matrix = np.diag(moments.diagonal)
    matrix[:n_rows, n_rows:], matrix[n_rows:, :n_rows] = moments.cross, moments.cross.T
    for side, size, weight in zip(moments.sides, (n_rows, n_columns), ridge.weights[:, 0], strict=True):
        matrix[side, side] += weight * (np.eye(size) - ridge.pooled / size)
    return matrix


def gappy(seed, shape=(12, 6, 5)):
    rng = np.random.default_rng(seed)
    cube, chance = rng.normal(0.5, 1, shape), rng.uniform(0.5, 0.9, shape[1])
    links = random_links(*shape[1:], rng)
    return panel_of(np.where(rng.random(shape) < chance[:, None], cube, np.nan), links), chance, cube


def test_the_objective_is_the_papers_term_by_term():
    panel, chance, y = gappy(0)
    theta = np.random.default_rng(1).uniform(-0.5, 0.5, 11)
    w1, w2, n = panel.links.rows.toarray(), panel.links.columns.toarray().T, len(y) - 1
    z = panel.seen * y / chance[:, None]
    extra, literal = z * (y - z), 0.0
    for i, j in product(range(6), range(5)):
        lam, gam = theta[i], theta[6 + j]
        delta = np.array(
            [z[t, i, j] - lam * w1[i] @ z[t - 1, :, j] - z[t - 1, i] @ w2[:, j] * gam for t in range(1, 12)]
        )
        literal += np.square(delta - delta.mean()).sum()
        literal += lam**2 * (1 - 1 / n) * (extra[:-1, :, j] @ w1[i] ** 2).sum()
        literal += gam**2 * (1 - 1 / n) * (extra[:-1, i] @ w2[:, j] ** 2).sum()
        literal += (1 - 1 / n) * extra[1:, i, j].sum()
    assert objective(weigh_as_paper(panel, chance), panel.links, theta) == pytest.approx(literal)


def every_pattern(shape, chance):
    """Yield each pattern of gaps with its probability."""
    for bits in product((False, True), repeat=int(np.prod(shape))):
        seen = np.reshape(bits, shape)
        yield seen, np.where(seen, chance[:, None], 1 - chance[:, None]).prod()


def test_the_corrected_objective_has_exactly_the_full_datas_expectation():
    rng = np.random.default_rng(2)
    cube, chance, links = rng.normal(2, 1, (3, 2, 2)), np.array([0.3, 0.6]), random_links(2, 2, rng)
    theta = np.array([0.4, -0.3, 0.2, 0.5])
    mean = sum(
        weight * objective(weigh_as_paper(panel_of(np.where(seen, cube, np.nan), links), chance), links, theta)
        for seen, weight in every_pattern(cube.shape, chance)
    )
    assert mean == pytest.approx(full_objective(cube, links, theta), rel=1e-9)


def test_centred_weights_are_unbiased_even_with_two_values_a_cell():
    values, chance, links = np.array([4.0, 5.5, 3.0, 4.2, 6.0, 2.5]), np.array([0.3]), Links.of((1, 1), None, None)
    z, square = np.zeros(6), 0.0
    for seen, weight in every_pattern((6, 1, 1), chance):
        weighted = weigh_centred(panel_of(np.where(seen, values[:, None, None], np.nan), links), chance)
        z += weight * weighted.z.ravel()
        square += weight * sum((np.square(each) - weighted.excess(each, each)).sum() for each in weighted.z)
    assert z == pytest.approx(values - values.mean())
    # Each time stands for the share of the sample variance that a centred lag keeps: 4 degrees of freedom in 5.
    assert square / 6 == pytest.approx(values.var(ddof=1) * 4 / 5)


@given(st.integers(0, 10_000), st.booleans(), st.floats(0.1, 100), st.floats(0.1, 100))
def test_alternating_finds_the_direct_solution(seed, pooled, nu1, nu2):
    panel, chance, _ = gappy(seed)
    moments = moments_of(weigh_centred(panel, chance), panel.links)
    ridge = make_convex(moments, Ridge(np.array([[nu1], [nu2]]), pooled))
    direct = np.linalg.solve(hessian(moments, ridge), moments.target)
    assert solve(moments, ridge, moments.target[:, None])[:, 0] == pytest.approx(direct, abs=1e-8)


@given(st.integers(0, 10_000), st.booleans(), st.sampled_from([(4, 3), (3, 5)]))
def test_an_objective_that_is_not_convex_is_made_so(seed, pooled, shape):
    rng, size = np.random.default_rng(seed), sum(shape)
    moments = Moments(rng.normal(2, 2, size), np.zeros(size), rng.normal(0, 1, shape), rng.normal(size=size), 5)
    asked = Ridge(np.full((2, 1), 0.5), pooled)
    if np.linalg.eigvalsh(hessian(moments, asked))[0] <= 0:
        assert not is_convex(moments, asked)
    ridge = make_convex(moments, asked)
    assert np.linalg.eigvalsh(hessian(moments, ridge))[0] > 0
    assert np.isfinite(solve(moments, ridge, moments.target[:, None])).all()


def test_each_times_scores_add_up_to_the_gradient():
    panel, chance, _ = gappy(3)
    weighted, theta = weigh_as_paper(panel, chance), np.random.default_rng(0).uniform(-0.5, 0.5, 11)
    gradient = [
        (objective(weighted, panel.links, theta + step) - objective(weighted, panel.links, theta - step)) / 2
        for step in np.eye(11)
    ]
    assert -2 * scores(weighted, panel.links, theta).sum(axis=1) == pytest.approx(gradient)


def test_bias_reduction_follows_equations_4_8_to_4_11():
    panel, chance, _ = gappy(4)
    weighted, m, n = weigh_as_paper(panel, chance), 11, 11
    moments, ridge = moments_of(weighted, panel.links), Ridge(np.array([[30.0], [20.0]]), False)
    w1, w2 = panel.links.rows.toarray(), panel.links.columns.toarray().T
    terms = (np.square(weighted.z[:-1]) * (chance[:, None] - 1)).sum(axis=0)
    sums = np.r_[(w1**2 @ terms).sum(axis=1), (terms @ w2**2).sum(axis=0)]
    inverse = np.linalg.inv(2 * hessian(moments, ridge) / (m * n))
    start = np.linalg.solve(hessian(moments, ridge), moments.target)
    bias = inverse @ (2 / (m * n) * start * sums / n - 2 * np.r_[[30] * 6, [20] * 5] * start / (m * n))
    theta = start - bias
    for r in (2, 3):
        bias = (-1) ** (r + 1) * inverse @ (sums * bias / (m * n**2))
        theta = theta - bias
    assert reduce_as_paper(moments, ridge, partial(solve, moments, ridge), start[:, None], 3)[:, 0] == pytest.approx(
        theta
    )


def test_the_expected_score_matches_dense_powers_of_the_transition():
    rng, n = np.random.default_rng(5), 8
    links, effects = random_links(4, 3, rng), Effects(rng.uniform(0.1, 0.4, 4), rng.uniform(0.1, 0.4, 3))
    by_row, by_column = np.kron(links.rows.toarray(), np.eye(3)), np.kron(np.eye(4), links.columns.toarray())
    transition = np.repeat(effects.rows, 3)[:, None] * by_row + np.tile(effects.columns, 4)[:, None] * by_column
    assert links.transition(effects).toarray() == pytest.approx(transition)
    # The covariance of the lag of pair s with the error of pair t, for every t before s.
    returning = sum(np.linalg.matrix_power(transition, s - t - 1) for s in range(n) for t in range(s)) / n
    rows, columns = (np.diag(each @ returning).reshape(4, 3) for each in (by_row, by_column))
    assert expected_score(links, effects, n) == pytest.approx(-np.r_[rows.sum(axis=1), columns.sum(axis=0)])
