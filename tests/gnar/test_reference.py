"""Every value that R's GNAR 1.1.4 gives for the reference inputs, through the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

EXPECTED = json.loads((Path(__file__).parents[1] / "reference" / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED["fits"])
def test_fit_matches_r(name, netlag, reference):
    expected = EXPECTED["fits"][name]
    settings = ["stages=2,1", f"alpha={expected['alpha']}", "centre=false"]
    if expected["alpha"] == "community":
        settings += ["community=community", "neighbours=all"]
    code, fit, _ = netlag(
        *("fit", "--series", reference / expected["series"], "--network", reference / expected["network"]),
        *("--nodes", reference / "nodes.csv", "--direction", expected["direction"], "--model", "gnar"),
        *(part for setting in settings for part in ("--set", setting)),
        *("--forecast", 3, "--json"),
    )
    assert code == 0
    assert fit["n_obs"] == expected["n_obs"]
    for part in ("estimate", "std_error"):
        ours, theirs = ({(c["group"], c["term"]): c[part] for c in each["coefficients"]} for each in (fit, expected))
        assert ours == pytest.approx(theirs, abs=1e-6)
    for criterion in ("aic_det", "bic_det"):
        assert fit["criteria"][criterion] == pytest.approx(expected[criterion], abs=1e-6)
    for node, path in expected.get("forecast", {}).items():
        assert fit["forecast"]["mean"][node] == pytest.approx(path, abs=1e-6)


def test_autocorrelations_match_r(netlag, reference):
    files = ("--series", reference / "series.csv", "--network", reference / "edges.csv")
    _, found, _ = netlag("diagnose", *files, "--set", "max_lag=5", "--set", "max_stage=3", "--json")
    for name in ("nacf", "pnacf"):
        np.testing.assert_allclose(found[name], EXPECTED[name], atol=1e-6, rtol=0)


def test_text_output_is_readable(netlag, reference):
    files = ("--series", reference / "series.csv", "--network", reference / "edges.csv")
    assert "stage1_lag1" in netlag("fit", *files, "--forecast", 2)[1]
    assert (
        "PNACF, coast"
        in netlag("diagnose", *files, "--nodes", reference / "nodes.csv", "--set", "community=community")[1]
    )
