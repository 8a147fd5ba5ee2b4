from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.models.fit import coefficient_table
from engine.models.labels import match_labels, minority_share, misclassification
from engine.models.profiles import Effect, Profile, group_profiles


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=30))
def test_matching_is_the_best_of_all_renumberings(pairs):
    truth, labels = np.array(pairs).T
    best = min(np.mean(np.array(order)[labels] != truth) for order in permutations(range(4)))
    matched = match_labels(truth, labels)
    assert np.mean(matched != truth) == pytest.approx(best) == misclassification(truth, labels)
    assert len(set(zip(labels, matched, strict=True))) == len(set(labels)) == len(set(matched))
    assert minority_share(truth, labels) <= best + 1e-12


def test_extra_groups_follow_the_reference_and_negative_labels_stay():
    assert match_labels([0, 0, 1, 1, 1, 0], [5, 5, 2, 2, 7, -1]).tolist() == [0, 0, 1, 1, 2, -1]


def test_splitting_a_true_group_is_forgiven_only_by_the_minority_share():
    truth, labels = list("aaaabb"), [0, 0, 1, 1, 2, 2]
    assert (minority_share(truth, labels), misclassification(truth, labels)) == (0, pytest.approx(1 / 3))


@pytest.mark.parametrize(
    ("momentum", "network", "error", "name"),
    [
        (0.8, 0.1, 0.01, "self-driven"),
        (0.2, 0.01, 0.001, "mildly self-driven"),
        (0.1, 0.6, 0.01, "follows its neighbours"),
        (0.4, -0.3, 0.01, "self-driven and moves against its neighbours"),
        (-0.5, np.nan, 0.01, "swings back and forth"),
        (0.4, 0.3, 0.3, "no clear pattern"),
    ],
)
def test_a_profile_is_named_from_its_clear_effects(momentum, network, error, name):
    assert Profile("1", Effect(momentum, error), Effect(network, error)).name == name


def test_profiles_add_lags_and_skip_groups_without_effects():
    terms = ["own_lag1", "own_lag2", "stage1_lag1", "intercept"]
    table = coefficient_table(["2", "2", "2", "3"], terms, [0.5, 0.2, np.nan, 9], [0.01, 0.02, np.nan, 1])
    (profile,) = group_profiles(table, ["2", "3"])
    assert profile.sentence == "Group 2: self-driven (momentum 0.70 ± 0.06, network effect not estimated)."
