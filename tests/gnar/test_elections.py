"""The elections study against the tables of Nason, Salnikov and Cortina-Borja (2024)."""

from collections import Counter

import pytest

from engine import load_study

TABLE_2 = [0.393, 0.183, -0.593, 0.558, 0.069, -0.351, 0.905, -0.747, -0.591]
TABLE_3 = [-0.081, -0.538, -0.303, -0.139, -0.571, -0.251, 0.029, -0.582, -0.178]
TABLE_3_ERRORS = [0.086, 0.064, 0.082, 0.076, 0.055, 0.069, 0.080, 0.054, 0.072]


def test_the_study_matches_the_papers_tables(netlag):
    code, study, _ = netlag("study", "elections", "--json")
    levels, changes, winners = study["fits"]
    assert code == 0 and not study["simulated"]
    assert [row["group"] for row in levels["coefficients"]] == ["Red"] * 3 + ["Blue"] * 3 + ["Swing"] * 3
    assert [row["estimate"] for row in levels["coefficients"]] == pytest.approx(TABLE_2, abs=0.002)
    assert [row["estimate"] for row in changes["coefficients"]] == pytest.approx(TABLE_3, abs=0.0006)
    assert [row["std_error"] for row in changes["coefficients"]] == pytest.approx(TABLE_3_ERRORS, abs=0.0006)
    assert Counter(levels["groups"].values()) == {"Red": 14, "Blue": 18, "Swing": 19}
    assert Counter(winners["groups"].values()) == {"Red": 22, "Blue": 11, "Swing": 18}


def test_the_bundled_data_is_whole():
    data = load_study("elections")
    assert (data.series.values.shape, data.series.n_missing, data.network.n_edges) == ((12, 51), 0, 109)
    assert [node for node, links in zip(data.nodes, data.network.degrees, strict=True) if not links] == [
        "Alaska",
        "Hawaii",
    ]


def test_forecasts_are_vote_shares_for_future_election_years(netlag):
    (fit,) = netlag("study", "elections", "--case", "table3", "--forecast", 2, "--json")[1]["fits"]
    assert fit["forecast_times"] == ["2024", "2028"]
    assert 55 < fit["forecast"]["mean"]["Wyoming"][0] < 85
