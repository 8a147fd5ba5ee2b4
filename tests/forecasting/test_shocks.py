import numpy as np
import pytest
from scipy import sparse

from engine.data.random_networks import power_law_network
from engine.errors import NetlagError
from engine.forecasting import shocks
from engine.forecasting.forecast import forecast
from engine.forecasting.shocks import influence, shock_response
from engine.models.noise import Noise
from engine.models.system import System


@pytest.mark.parametrize("period", [1, 3])
def test_a_response_is_the_change_in_the_forecast(random_system, known, period):
    system = random_system(period=period)
    values, sizes = system.simulate(8, seed=0), np.sqrt(system.noise.variance)
    struck = values.copy()
    struck[-1, [0, 2]] += sizes[[0, 2]]
    change = forecast(known(system, struck), 4).mean - forecast(known(system, values), 4).mean
    response = shock_response(known(system, values[:-1]), ["n0", "n2"], 4)
    np.testing.assert_allclose(response.iloc[0], [1, 0, 1, 0, 0])
    np.testing.assert_allclose(response.iloc[1:], change / sizes, atol=1e-12)


def test_influence_and_exposure_add_up_the_single_shocks(random_system, known):
    analysis = known(random_system(period=2), np.zeros((5, 5)))
    shares = np.column_stack([np.square(shock_response(analysis, node, 6)).sum() for node in analysis.data.nodes])
    shares = shares / shares.sum(axis=1, keepdims=True) * (1 - np.eye(5))
    ranks = influence(analysis, 6)
    np.testing.assert_allclose(ranks.influence, shares.sum(axis=0))
    np.testing.assert_allclose(ranks.exposure, shares.sum(axis=1))


def test_the_sketch_ranks_as_the_exact_sums_do(known, monkeypatch):
    weights = power_law_network(900, 0).normalised()
    transition = sparse.csr_array(0.5 * weights + 0.3 * sparse.eye_array(900))
    system = System.constant([transition], np.zeros(900), Noise.independent(np.linspace(0.5, 2, 900)))
    analysis = known(system, np.zeros((3, 900)))
    exact = influence(analysis, 4)
    monkeypatch.setattr(shocks, "EXACT_NODES", 10)
    sketched = influence(analysis, 4)
    assert not exact.equals(sketched) and exact.corrwith(sketched).min() > 0.97
    np.testing.assert_allclose(sketched.mean(), exact.mean(), rtol=0.02)


def test_an_unknown_node_is_named(random_system, known):
    with pytest.raises(NetlagError, match="no node called 'n9'"):
        shock_response(known(random_system(), np.zeros((5, 5))), ["n1", "n9"])
