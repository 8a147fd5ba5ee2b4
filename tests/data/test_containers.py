from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from engine.data.attributes import Attributes
from engine.data.dataset import Dataset, Source
from engine.data.network import Network
from engine.data.series import MatrixSeries, Series
from engine.errors import NetlagError


def series(nodes=("a", "b", "c")):
    return Series(np.arange(4.0 * len(nodes)).reshape(4, -1), pd.RangeIndex(4), nodes)


def table(nodes, **columns):
    return Attributes(pd.DataFrame(columns, index=list(nodes)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Series(np.zeros((2, 3)), [1, 2, 3], "ab"), "3 times and 2 nodes"),
        (lambda: series("aba"), "'a' more than once"),
        (lambda: Series([[1, 2], [3, np.inf]], [2001, 2002], "ab"), "'b' is infinite at 2002"),
        (lambda: Network(sparse.csr_array((2, 2)), "abc"), "names 3 nodes"),
        (lambda: Network(sparse.csr_array([[0, 1], [0, 0]]), "ab"), "Mark it as directed"),
        (lambda: Network.from_edges(["a"], ["b"], [-1]), "negative or missing"),
        (lambda: Network.from_edges(["a"], ["b"], [np.nan]), "negative or missing"),
        (lambda: Network.from_edges(["a", "b"], ["b", "a"], [1, 2]), "two weights, 1 and 2"),
        (lambda: Network.from_edges(["a"], ["b"], direction="follow"), "Did you mean 'follows'"),
        (lambda: table("aa", x=[1, 2]), "'a' more than once"),
        (lambda: table("ab", x=[1, None]).covariates(["x"]), "'x' is empty for 'b'"),
        (lambda: table("ab", size=[1, 2]).labels("sizes"), "Did you mean 'size'"),
        (lambda: table("ab", x=["u", "u"]).covariates(["x"]), "from 2 to 30"),
        (lambda: Dataset(series()).node_table(), "no node table"),
        (lambda: Dataset(series(), column_attributes=table("x", k=[1])), "belongs to a matrix"),
        (lambda: Dataset(series(["Ohio", "Utah"]), Network.from_edges(["Ohoi"], ["Utah"])), "'Ohoi' may be 'Ohio'"),
    ],
)
def test_bad_parts_are_refused_with_the_cause(make, message):
    with pytest.raises(NetlagError, match=message):
        make()


def test_means_pass_over_gaps():
    gappy = Series([[1, np.nan, np.nan], [3, 5, np.nan]], [0, 1], "abc")
    np.testing.assert_array_equal(gappy.means(), [2, 5, np.nan])
    assert gappy.n_missing == 3


def test_a_matrix_keeps_its_cells_by_name_when_times_are_taken():
    cube = np.arange(24.0).reshape(4, 2, 3)
    matrix = MatrixSeries.from_cube(cube, pd.RangeIndex(4), "ab", "xyz").take(slice(1, 3))
    np.testing.assert_array_equal(matrix.cube, cube[1:3])
    assert list(matrix.to_frame()["b | x"]) == list(cube[1:3, 1, 0])
    assert Dataset(matrix).nodes == ("a", "b")


@pytest.mark.parametrize(
    ("direction", "weights"),
    [("follows", [[0, 2], [0, 0]]), ("influences", [[0, 0], [2, 0]]), ("undirected", [[0, 2], [2, 0]])],
)
def test_direction_repeats_and_self_links(direction, weights):
    network = Network.from_edges(list("aab"), list("bbb"), [2, 2, 5], direction=direction)
    assert network.weights.toarray().tolist() == weights
    assert network.n_edges == 1


names = st.sampled_from("abcdef")


@given(st.dictionaries(st.tuples(names, names), st.floats(0.1, 9), max_size=12), st.permutations("abcdef"))
def test_a_link_keeps_its_weight_in_any_order_of_nodes(links, order):
    ends = [[pair[k] for pair in links] for k in (0, 1)]
    network = Dataset(series(order), Network.from_edges(*ends, list(links.values()), direction="follows")).network
    expected = {pair: weight for pair, weight in links.items() if pair[0] != pair[1]}
    assert network.nodes == tuple(order)
    assert {(a, b): weight for a, b, weight in network.edges().itertuples(index=False)} == expected
    np.testing.assert_allclose(network.normalised().sum(axis=1), [any(a == n for a, _ in expected) for n in order])


def test_nodes_on_one_side_only_are_reported():
    data = Dataset(series(), Network.from_edges(["b"], ["a"]), table("dcba", x=[4, 3, 2, 1]))
    assert list(data.network.degrees) == [1, 1, 0]
    assert list(data.attributes.frame["x"]) == [1, 2, 3]
    assert data.notes == (
        "1 node not in the network, kept with no links: 'c'.",
        "Left out 1 node of the node table with no series: 'd'.",
    )
    assert data.take(slice(2)).notes == data.notes


def test_covariates_labels_and_groupings():
    attributes = table("abcdef", kind=list("vuwuvw"), code=[1.0, 2, 1, 2, 1, 2], size=np.linspace(0.5, 1, 6))
    assert attributes.groupings() == ("kind", "code")
    assert list(attributes.labels("code")) == list("121212")
    covariates = attributes.covariates(["kind", "code"])
    assert list(covariates) == ["kind=v", "kind=w", "code"]
    assert list(covariates["kind=v"]) == [1, 0, 0, 0, 1, 0]


def test_the_digest_follows_the_content_and_nothing_else():
    data = Dataset(series(), Network.from_edges(list("ab"), list("bc")), table("abc", x=[1, 2, 3]))
    same = Dataset(
        series(), Network.from_edges(list("cb"), list("ba")), table("cba", x=[3, 2, 1]), source=Source(name="Other")
    )
    others = [
        replace(data, series=replace(data.series, values=data.series.values + 1e-9)),
        replace(data, series=replace(data.series, times=pd.RangeIndex(1, 5))),
        replace(data, network=Network.from_edges(list("ab"), list("bc"), [1, 2])),
        replace(data, network=replace(data.network, learned=True)),
        replace(data, attributes=table("abc", x=[1, 2, 4])),
        replace(data, drivers={"rain": series()}),
        replace(data, regions={"features": []}),
    ]
    assert same.digest == data.digest
    assert len({each.digest for each in [data, *others]}) == len(others) + 1
