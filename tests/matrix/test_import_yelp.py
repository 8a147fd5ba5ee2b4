"""The Yelp import, on files made here in the layouts of an old release and a new one."""

import json

import numpy as np
import pandas as pd
import pytest

from engine.data.districts import cut_into_districts
from engine.sharing.project import open_project

FLAGS = ("--city", "las vegas", "--grid", 2)


def records():
    rng = np.random.default_rng(0)
    corners = [(-115.3, 36.2), (-115.3, 36.0), (-115.1, 36.2), (-115.1, 36.0)]
    shops = pd.DataFrame(corners * 2, columns=["longitude", "latitude"]).assign(city="Las Vegas", state="NV")
    shops.loc[8], shops.loc[9] = [-105.2, 35.6, "Las Vegas", "NM"], [-79.4, 43.7, "Toronto", "ON"]
    shops["business_id"] = [f"b{k}" for k in range(10)]
    users = np.r_[rng.integers(8, size=900), [8] * 20]
    reviews = pd.DataFrame({"user_id": [f"u{k}" for k in users], "shop": rng.integers(10, size=920)})
    reviews["year"], reviews["stars"] = rng.integers(2008, 2021, 920), rng.integers(1, 6, 920)
    reviews[["useful", "funny", "cool"]] = rng.integers(0, 3, (920, 3))
    return shops, reviews


def write(folder, old=False):
    shops, reviews = records()

    def listed(items):
        return items if old else ", ".join(map(str, items)) or "None"

    def review(row):
        votes = {"useful": row.useful, "funny": row.funny, "cool": row.cool}
        text = 'They said "user_id": "u0", "business_id": "b0" ☕'
        fields = {
            "user_id": row.user_id,
            "business_id": f"b{row.shop}",
            "stars": row.stars,
            "date": f"{row.year}-05-01",
        }
        return {"text": text} | fields | ({"votes": votes} if old else votes)

    friends, elite = {0: ["u1", "u8", "stranger"], 2: ["u3"], 3: ["u2"]}, {0: [2009, 2012], 1: [2015, 20, 20]}
    users = [
        {"user_id": f"u{k}", "yelping_since": f"{2006 + k}-03", "friends": listed(friends.get(k, []))}
        | {"elite": listed(elite.get(k, []))}
        for k in range(9)
    ]
    files = {"business": shops.to_dict("records"), "review": map(review, reviews.itertuples()), "user": users}
    for kind, lines in files.items():
        text = "\n".join(json.dumps(line, ensure_ascii=old) for line in lines)
        (folder / f"yelp_academic_dataset_{kind}.json").write_text(text + "\n\n" * old, encoding="utf-8")


@pytest.mark.parametrize("old", [False, True])
def test_the_project_holds_what_pandas_finds(netlag, tmp_path, old):
    write(tmp_path, old)
    code, result, _ = netlag("import-yelp", tmp_path, *FLAGS, "-o", tmp_path / "out.netlag", "--json")
    assert (code, result["n_rows"], result["n_columns"], result["n_times"]) == (0, 8, 4, 9)
    assert "1 shop in other states" in result["warnings"][0]
    project = open_project(tmp_path / "out.netlag")
    data, (_, reviews) = project.data, records()

    kept = reviews[(reviews["shop"] < 8) & reviews["year"].between(2010, 2018) & (reviews["user_id"] != "u8")]
    cells = kept["user_id"] + " | " + np.array(["A1", "A2", "B1", "B2"])[kept["shop"] % 4]
    stars = kept.assign(cell=cells).pivot_table("stars", "year", "cell")
    pd.testing.assert_frame_equal(data.series.to_frame()[stars.columns], stars, check_names=False)

    facts = data.attributes.frame.sort_index()
    votes = reviews[reviews["year"] <= 2010].groupby("user_id")[["useful", "funny", "cool"]].sum().iloc[:8]
    assert facts[votes.columns].to_numpy() == pytest.approx(np.log1p(votes.to_numpy()))
    assert facts["duration"].tolist() == [4, 3, 2, 1, 0, 0, 0, 0]
    assert facts["vip"].tolist() == [1, 0, 0, 0, 0, 0, 0, 0]
    assert {frozenset(edge) for edge in data.network.edges()[["source", "target"]].to_numpy()} == {
        frozenset({"u0", "u1"}),
        frozenset({"u2", "u3"}),
    }
    assert not data.source.simulated
    assert np.isfinite(project.run().fit.completed()).all()


def test_only_the_most_active_are_kept_and_idle_covariates_are_left_out(netlag, tmp_path, monkeypatch):
    write(tmp_path)
    monkeypatch.chdir(tmp_path)
    code, out, _ = netlag("import-yelp", ".", *FLAGS, "--most-users", 3)
    assert code == 0 and "3 most active of 8" in out and "leaves out" in out
    assert open_project("yelp-las-vegas.netlag").run().fit.expected.shape == (9, 3, 4)


def test_districts_hold_equal_shares_and_touch_at_sides_and_corners():
    rng = np.random.default_rng(0)
    districts = cut_into_districts(rng.exponential(1, 7000), rng.normal(0, 1, 7000), 7)
    table = districts.attributes.frame
    assert table["shops"].groupby(table.index.str[0]).sum().tolist() == [1000] * 7
    assert districts.network.n_edges == 2 * 7 * 6 + 2 * 6 * 6
    assert table.loc["A1", "latitude"] == table["latitude"].max()


@pytest.mark.parametrize(
    ("kind", "line", "flags", "words"),
    [
        ("review", '{"user_id": "u1", "business_id": "zz", "sta', (), "review.json, line 921: it is not one JSON"),
        ("review", '{"user_id": "u1", "business_id": "b1", "date": "2012"}', (), "line 921: it has no field 'stars'"),
        ("review", '{"user_id": "u1", "business_id": "b1", "date": "2012", "stars": NaN}', (), "malformed (nan stars)"),
        ("business", "[1, 2]", (), "business.json, line 11"),
        ("user", None, (), "has no yelp_academic_dataset_user.json"),
        ("user", "", ("--city", "Los Vegas"), "Did you mean 'Las Vegas'?"),
        ("user", "", ("--city", "Toronto"), "too few shops"),
        ("user", "", ("--state", "TX"), "Choose from 'NV' or 'NM'"),
        ("user", "", ("--least-reviews", 500), "Lower --least-reviews"),
        ("user", "", ("--first-year", 2017), "at least four years"),
        ("user", "", ("-o", "nowhere/out.netlag"), "folder that exists"),
    ],
)
def test_mistakes_are_named(netlag, tmp_path, monkeypatch, kind, line, flags, words):
    write(tmp_path)
    monkeypatch.chdir(tmp_path)
    path = tmp_path / f"yelp_academic_dataset_{kind}.json"
    if line is None:
        path.unlink()
    else:
        path.write_bytes(path.read_bytes() + b"\n" + line.encode())
    code, out, err = netlag("import-yelp", tmp_path, *FLAGS, *flags)
    assert (code, out) == (2, "") and words in err
    assert not list(tmp_path.glob("*.netlag"))
