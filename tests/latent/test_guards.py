"""Awkward data gives a fit with a warning, or a refusal with a remedy."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from engine.analysis import analyse
from engine.cache import forget_everything
from engine.data.attributes import Attributes
from engine.data.network import Network
from engine.errors import Cancelled, NetlagError
from engine.models.latent import FAMILY, example, membership
from engine.models.latent.options import LatentOptions
from engine.paths import APP_ROOT
from engine.progress import silent
from engine.recipe import Recipe

DATA = example(60, 60, 0)
TRUTH = DATA.attributes.labels("true_group").cat.codes.to_numpy()


def run(data, **options):
    return analyse(data, Recipe(family="latent", options={"starts": 4, "max_groups": 3} | options))


def with_values(values, data=DATA):
    return replace(data, series=replace(data.series, values=values))


def with_weights(weights):
    return replace(DATA, network=Network(sparse.csr_array(weights), DATA.nodes, directed=True))


def with_columns(**columns):
    return replace(DATA, attributes=Attributes(DATA.attributes.frame.assign(**columns)))


def test_two_groups_with_no_link_have_a_blank_not_a_zero():
    weights = DATA.network.weights.toarray()
    weights[np.ix_(TRUTH == 0, TRUTH == 2)] = 0
    analysis = run(with_weights(weights), groups=3)
    row = analysis.fit.influence.set_index(["group", "source"]).loc["Group 1", "Group 3"]
    assert row["links"] == 0 and row[["estimate", "std_error", "p_value"]].isna().all()
    assert "Group 1 follows no one in Group 3" in " ".join(analysis.warnings)
    assert analysis.to_dict()["coefficients"][2]["estimate"] is None


def test_a_network_with_no_links_leaves_momentum_alone():
    options = LatentOptions(max_groups=3, starts=4)
    fit = FAMILY.fit(with_weights(np.zeros((60, 60))), options, 0, silent)
    assert fit.influence["estimate"].isna().all() and np.isfinite(fit.gic).all()
    assert fit.system.transitions[0][0].nnz == 60


def test_a_covariate_that_is_constant_within_a_group_is_left_blank():
    analysis = run(with_columns(rare=np.arange(60) == 7), groups=2, covariates="rare")
    assert analysis.fit.coefficients.query("term == 'rare'")["estimate"].isna().sum() == 1
    assert "No estimate for 'rare'" in " ".join(analysis.warnings)


def test_a_text_covariate_becomes_indicators():
    fit = run(with_columns(region=["north", "south", "west"] * 20), groups=2, covariates="region").fit
    assert {"region=south", "region=west"} < set(fit.coefficients["term"])


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (DATA, {"groups": 0}, "from 1 to 12"),
        (DATA, {"groups": "many"}, "'auto' or a whole number"),
        (DATA, {"covariates": "size"}, "no node attribute called 'size'"),
        (example(7, 30, 0), {"groups": 4}, "at most 3"),
        (with_columns(a=5.0), {"covariates": "a"}, "same for every node"),
        (with_columns(a=np.arange(60), b=2.0 * np.arange(60) + 1), {"covariates": "a,b"}, "'b' can be worked out"),
        (with_columns(own_lag1=np.arange(60)), {"covariates": "own_lag1"}, "Rename it"),
        (with_values(DATA.series.values + 1e12), {}, "Centre them"),
        (with_values(np.where(np.arange(60)[:, None] % 2, np.nan, DATA.series.values)), {}, "two times in a row"),
        (with_values(np.ones((60, 60))), {}, "constant or empty"),
        (DATA.take(slice(4)), {"errors": "correlated"}, "errors=independent"),
    ],
)
def test_refusals_name_a_remedy(data, options, words):
    with pytest.raises(NetlagError, match=words):
        run(data, **options)


def test_doubtful_groups_are_flagged():
    assert "series are short" in " ".join(run(DATA.take(slice(4)), groups=3).warnings)
    noise = with_values(np.random.default_rng(0).normal(size=(60, 60)))
    assert "weakly separated" in " ".join(run(noise, groups=3).warnings)
    assert "only 1 node" in " ".join(
        run(with_values(DATA.series.values + 500 * (np.arange(60) == 0)), groups=4).warnings
    )
    assert "largest that was tried" in " ".join(run(DATA, max_groups=2).warnings)


@given(
    seed=st.integers(0, 10_000),
    n_nodes=st.integers(2, 12),
    n_times=st.integers(3, 9),
    groups=st.sampled_from(["auto", 1, 2, 3]),
    flaw=st.sampled_from(["gaps", "empty", "constant", "counts", "copies", "exact"]),
    intercept=st.booleans(),
)
def test_any_small_panel_fits_or_is_refused_in_words(seed, n_nodes, n_times, groups, flaw, intercept):
    data, rng = example(n_nodes, n_times, seed), np.random.default_rng(seed)
    values, first = data.series.values, np.arange(n_nodes) < n_nodes / 3
    flawed = {
        "gaps": np.where(rng.random(values.shape) < 0.3, np.nan, values),
        "empty": np.where(first, np.nan, values),
        "constant": np.where(first, 0.0, values),
        "counts": (values > 1) * 1.0,
        "copies": values[:, [0] * n_nodes],
        "exact": values[0] * 0.5 ** np.arange(n_times)[:, None],
    }
    try:
        with np.errstate(divide="raise", invalid="raise"):
            analysis = run(with_values(flawed[flaw], data), groups=groups, intercept=intercept)
    except NetlagError:
        return
    fit = analysis.fit
    json.dumps(analysis.to_dict(), allow_nan=False)
    assert fit.groups.nunique() == fit.options["groups"] and fit.certainty.between(0, 1).all()
    assert np.isfinite([*fit.system.intercepts[0], *fit.system.transitions[0][0].data, *fit.criteria.values()]).all()
    assert "nan" not in " ".join(fit.findings + fit.warnings).split()


def test_progress_only_advances_and_can_cancel():
    forget_everything()
    seen, recipe = [], Recipe(family="latent", options={"max_groups": 3, "starts": 3})
    analyse(DATA, recipe, lambda done, message: seen.append(done))
    assert len(seen) > 20 and seen == sorted(seen) and 0 <= seen[0] < seen[-1] <= 1

    def cancel(done, message):
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        analyse(DATA, recipe.change(seed=1), cancel)


def test_numba_loads_only_for_a_fit_and_is_cached_without_the_gil():
    modules = "engine.models.latent, engine.studies.weibo, engine.figures.families.latent, engine.figures.groups"
    code = f"import sys, {modules}; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=APP_ROOT).returncode == 0
    assert membership.sweep.targetoptions["nogil"] and membership.sweep.stats.cache_path


def test_the_command_line_prints_the_documented_terms(netlag, tmp_path):
    DATA.series.to_frame().to_csv(tmp_path / "series.csv", index_label="time")
    DATA.network.edges().to_csv(tmp_path / "links.csv", index=False)
    files = ("--series", tmp_path / "series.csv", "--network", tmp_path / "links.csv", "--direction", "follows")
    code, result, _ = netlag("fit", *files, "--model", "latent", "--set", "groups=2", "--forecast", 2, "--json")
    assert code == 0 and result["groups"].keys() == result["forecast"]["mean"].keys() == set(DATA.nodes)
    assert [row["term"] for row in result["coefficients"]] == [
        "group1_lag1",
        "group2_lag1",
        "own_lag1",
        "intercept",
    ] * 2
    assert result["n_obs"] == 59 * 60 and result["criteria"]["loss"] > 0
