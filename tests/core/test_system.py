import numpy as np
import pytest
from scipy import linalg, sparse

from engine import NetlagError
from engine.models.noise import Noise
from engine.models.system import System


def companion(matrices):
    n = len(matrices[0])
    return np.vstack([np.hstack(matrices), np.eye(n * (len(matrices) - 1), n * len(matrices))])


def system_of(*seasons):
    n = seasons[0][0].shape[0]
    return System(tuple(map(tuple, seasons)), np.zeros((len(seasons), n)), Noise.independent(np.ones(n)))


@pytest.mark.parametrize("n", [5, 200])
def test_the_spectral_radius_is_the_companion_matrixs(n):
    matrices = [sparse.random_array((n, n), density=min(1, 4 / n), rng=k, format="csr") * 0.2 for k in range(2)]
    expected = np.abs(np.linalg.eigvals(companion([matrix.toarray() for matrix in matrices]))).max()
    assert system_of(matrices).spectral_radius == pytest.approx(expected, rel=1e-4)


def test_seasons_multiply_over_one_period():
    seasons = np.random.default_rng(0).normal(0, 0.3, (3, 2, 4, 4))
    cycle = companion(seasons[2]) @ companion(seasons[1]) @ companion(seasons[0])
    system = system_of(*seasons)
    assert system.spectral_radius == pytest.approx(np.abs(np.linalg.eigvals(cycle)).max() ** (1 / 3))
    shock = np.arange(4.0)
    np.testing.assert_allclose(system.respond(shock, 2, 4)[-1], cycle[:4, :4] @ shock)


def test_a_huge_system_measures_its_growth():
    system = system_of([sparse.eye_array(60_000, format="csr") * 0.5, sparse.eye_array(60_000, format="csr") * 0.24])
    assert system.spectral_radius == pytest.approx(0.8, abs=1e-3)


def test_a_simulation_has_the_stationary_covariance():
    matrix = np.array([[0.5, 0.3], [0.0, -0.4]])
    path = system_of([matrix]).simulate(20_000, seed=1)
    np.testing.assert_allclose(np.cov(path.T), linalg.solve_discrete_lyapunov(matrix, np.eye(2)), atol=0.06)


def test_an_explosive_simulation_is_refused():
    with pytest.raises(NetlagError, match="unstable"):
        system_of([np.eye(2) * 3]).simulate(500)
