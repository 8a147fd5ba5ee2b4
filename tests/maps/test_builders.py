import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from engine.analysis import prepare
from engine.data.attributes import Attributes
from engine.data.builders import BUILDERS, build_network, columns_as_nodes, learned
from engine.data.dataset import Dataset
from engine.data.places import atlas
from engine.data.series import MatrixSeries
from engine.errors import NetlagError
from engine.recipe import NetworkRecipe, Recipe


def haversine(data):
    frame = np.radians(data.attributes.frame[["latitude", "longitude"]].to_numpy())
    km = np.full((len(frame),) * 2, np.inf)
    for i, j in combinations(range(len(frame)), 2):
        (a, x), (b, y) = frame[i], frame[j]
        h = math.sin((a - b) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin((x - y) / 2) ** 2
        km[i, j] = km[j, i] = 2 * 6371.0088 * math.asin(math.sqrt(h))
    return km


def dense(data, method, **settings):
    return build_network(data, method, settings).weights.toarray()


def neighbours(network, node):
    return {network.nodes[k] for k in network.weights[[network.nodes.index(node)]].indices}


@pytest.fixture
def globe(make_data):
    rng = np.random.default_rng(1)
    return make_data(
        40,
        rng.normal(size=(60, 3)) @ rng.normal(size=(3, 40)) + rng.normal(size=(60, 40)),
        latitude=rng.uniform(-85, 85, 40),
        longitude=rng.uniform(-180, 180, 40),
        kind=rng.choice(list("abc"), 40),
    )


def test_nearest_neighbours_match_the_haversine_formula(globe):
    km = haversine(globe)
    own = km <= np.sort(km, axis=1)[:, [2]]
    assert np.array_equal(dense(globe, "nearest", k=3, directed=True), own)
    assert np.array_equal(dense(globe, "nearest", k="3"), own | own.T)
    assert build_network(globe, "nearest", {"k": 500}).n_edges == 40 * 39 // 2


def test_distance_threshold_and_its_default(globe):
    km = haversine(globe)
    assert np.array_equal(dense(globe, "distance", km=3000), km <= 3000)
    chosen = dense(globe, "distance") > 0
    assert chosen.any(axis=1).all()
    assert km[chosen].max() <= 1.1 * km.min(axis=1).max()


def test_inverse_distance_gives_strengths_not_distances(globe, make_data):
    np.testing.assert_allclose(dense(globe, "inverse-distance"), 1 / haversine(globe), rtol=1e-9)
    np.testing.assert_allclose(dense(globe, "inverse-distance", power=2), haversine(globe) ** -2.0, rtol=1e-9)
    assert np.array_equal(dense(globe, "inverse-distance", k=3) > 0, dense(globe, "nearest", k=3))
    cities = make_data(["London", "Paris"], latitude=[51.5074, 48.8566], longitude=[-0.1278, 2.3522])
    assert 1 / dense(cities, "inverse-distance")[0, 1] == pytest.approx(344, abs=1)


def test_nodes_in_one_spot(make_data):
    data = make_data("abcdef", latitude=[5, 5, 5, 5, 5, 6], longitude=[7] * 6)
    assert (dense(data, "nearest", k=2, directed=True).sum(axis=1) == 2).all()
    with pytest.raises(NetlagError, match="at the same place"):
        dense(data, "inverse-distance")


def test_a_node_with_no_place_or_category_is_kept_alone(make_data):
    data = make_data("abcde", latitude=[1, 2, None, 3, 4], longitude=[1] * 5, kind=["x", "y", None, "x", "y"])
    for method in ("nearest", "distance", "inverse-distance", "category"):
        network = build_network(data, method, {"column": "kind"} if method == "category" else {})
        assert network.nodes == data.nodes
        assert list(network.degrees > 0) == [True, True, False, True, True]


def test_state_borders_are_those_of_the_census(make_data):
    states = make_data(atlas("states"))
    with_corners = build_network(states, "borders")
    assert (with_corners.n_edges, build_network(states, "borders", {"corners": False}).n_edges) == (109, 107)
    assert neighbours(with_corners, "DC") == {"MD", "VA"}
    assert neighbours(with_corners, "UT") == {"ID", "WY", "CO", "NM", "AZ", "NV"}
    assert neighbours(with_corners, "HI") == set()


def test_country_borders(make_data):
    network = build_network(make_data(atlas("countries")), "borders")
    assert neighbours(network, "DEU") == {"DNK", "POL", "CZE", "AUT", "CHE", "FRA", "LUX", "BEL", "NLD"}
    assert neighbours(network, "LSO") == {"ZAF"}
    assert neighbours(network, "USA") == {"CAN", "MEX"}
    assert neighbours(network, "JPN") == set()


def test_borders_of_the_users_regions(make_data, squares):
    data = make_data([feature["id"] for feature in squares["features"]], regions=squares)
    assert len(neighbours(build_network(data, "borders"), "11")) == 8
    assert neighbours(build_network(data, "borders", {"corners": "false"}), "11") == {"01", "10", "12", "21"}


def test_shared_category(globe):
    kind = globe.attributes.frame["kind"].to_numpy()
    assert np.array_equal(dense(globe, "category"), (kind[:, None] == kind) & ~np.eye(40, dtype=bool))


@pytest.mark.parametrize("gaps", [0, 0.2])
def test_correlation_matches_pandas_block_by_block(globe, make_data, monkeypatch, gaps):
    monkeypatch.setattr(learned, "_BLOCK_CELLS", 7 * 40)
    values = np.where(np.random.default_rng(2).random((60, 40)) < gaps, np.nan, globe.series.values + 1e4)
    data = make_data(40, values)
    r = pd.DataFrame(values).corr().to_numpy() * (1 - np.eye(40))
    np.testing.assert_allclose(dense(data, "correlation", k=39, negative=True), np.abs(r), atol=1e-9)
    own = (r >= np.sort(r, axis=1)[:, [-3]]) & (r > 0.5)
    np.testing.assert_allclose(dense(data, "correlation", k=3, threshold=0.5), r * (own | own.T), atol=1e-9)


def test_partial_correlation_matches_scikit_learn(globe):
    from sklearn.covariance import LedoitWolf

    values = globe.series.values
    precision = LedoitWolf().fit((values - values.mean(axis=0)) / values.std(axis=0)).precision_
    scale = np.sqrt(np.diag(precision))
    expected = np.abs(precision / np.outer(scale, scale)) * (1 - np.eye(40))
    np.testing.assert_allclose(dense(globe, "partial-correlation", k=39, negative=True), expected, atol=1e-9)


def test_partial_correlation_sees_through_a_chain(make_data):
    data = make_data("abcde", np.random.default_rng(0).normal(size=(2000, 5)).cumsum(axis=1))
    assert np.array_equal(dense(data, "partial-correlation", threshold=0.15) > 0, np.eye(5, k=1) + np.eye(5, k=-1))
    assert build_network(data, "correlation", {"threshold": 0.15}).n_edges == 10


@pytest.mark.parametrize("method", ["correlation", "partial-correlation"])
def test_constant_empty_and_duplicated_series_do_not_break_a_learned_network(make_data, method):
    values = np.random.default_rng(0).normal(size=(8, 20))
    values[:, 0], values[:, 1], values[:, 2] = 0.1, np.nan, values[:, 3]
    network = build_network(make_data(20, values), method)
    assert network.learned
    assert list(network.degrees[:2]) == [0, 0]
    assert network.weights[[2]].toarray().argmax() == 3


@pytest.mark.parametrize("method", [name for name in BUILDERS if name != "borders"])
def test_the_order_of_nodes_has_no_effect_even_with_ties(make_data, method):
    rng = np.random.default_rng(3)
    names, values = np.array([f"n{k}" for k in range(25)]), rng.normal(size=(30, 25))
    row, column = np.divmod(np.arange(25), 5)

    def edges(order):
        data = make_data(names[order], values[:, order], latitude=row[order], longitude=column[order], kind=row[order])
        return build_network(data, method).reindex(names).weights.toarray()

    np.testing.assert_array_equal(edges(np.arange(25)), edges(rng.permutation(25)))


def test_a_recipe_learns_its_network_from_the_transformed_window_only(globe, make_data):
    recipe = Recipe(transforms=("window:..2029",), network=NetworkRecipe(method="correlation"))
    early = dense(make_data(40, globe.series.values[:30]), "correlation")
    np.testing.assert_allclose(prepare(globe, recipe).data.network.weights.toarray(), early)


def test_rows_and_columns_of_a_matrix():
    series = MatrixSeries.from_cube(np.random.default_rng(0).normal(size=(9, 4, 3)), pd.RangeIndex(9), "abcd", "xyz")
    table = Attributes(pd.DataFrame({"latitude": [0, 1, 9], "longitude": [0, 0, 0]}, index=list("xyz")))
    data = Dataset(series, column_attributes=table)
    assert build_network(data, "correlation").nodes == tuple("abcd")
    assert neighbours(build_network(columns_as_nodes(data), "nearest", {"k": 1}), "y") == {"x", "z"}


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("neerest", {}, "Did you mean 'nearest'"),
        ("nearest", {"km": 3}, "no setting .* called 'km'"),
        ("nearest", {"k": 0}, "whole number from 1"),
        ("nearest", {"k": 2.5}, "whole number"),
        ("nearest", {"directed": "maybe"}, "true or false"),
        ("distance", {"km": "far"}, "give a number"),
        ("distance", {"km": None}, "give a number"),
        ("category", {"column": "kinds"}, "Did you mean 'kind'"),
        ("borders", {}, "GeoJSON"),
    ],
)
def test_bad_requests_name_the_remedy(globe, method, settings, message):
    with pytest.raises(NetlagError, match=message):
        build_network(globe, method, settings)


def test_coordinates_that_are_not_degrees_are_refused(make_data):
    with pytest.raises(NetlagError, match="swapped or in metres"):
        build_network(make_data("ab", latitude=[116.4, 121.5], longitude=[39.9, 31.2]), "nearest")


def test_requests_that_would_be_dense_are_refused_and_sparse_ones_are_built(make_data):
    rng = np.random.default_rng(0)
    size = 20_000
    data = make_data(
        size, latitude=rng.uniform(0, 9, size), longitude=rng.uniform(0, 9, size), kind=np.arange(size) % 2
    )
    for method, settings in [("distance", {"km": 900}), ("inverse-distance", {"k": 0}), ("category", {})]:
        with pytest.raises(NetlagError, match="the limit is"):
            build_network(data, method, settings)
    for method in ("correlation", "partial-correlation"):
        with pytest.raises(NetlagError, match="every pair"):
            build_network(data, method)
    assert build_network(data, "inverse-distance").degrees.min() == 10
