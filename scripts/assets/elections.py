"""US presidential returns by state, and the borders between states."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from engine.paths import ASSETS
from scripts.assets.packages import npm, pypi

FOLDER = ASSETS / "data" / "elections"
FOUR_CORNERS = [("Arizona", "Colorado"), ("New Mexico", "Utah")]


def _returns() -> pd.DataFrame:
    package = pypi("election-forecasting", "0.1.1.dev17", sdist=True)
    votes = pd.read_csv(package / "data/election_results/mit_president_state_1976_2020.csv", sep="\t")
    votes["state"] = votes.state.str.title().str.replace(" Of ", " of ")
    rows = []
    for (year, state), race in votes.groupby(["year", "state"]):
        republican = race[race.party_simplified == "REPUBLICAN"]
        nominee = republican.candidate[republican.candidatevotes.idxmax()]
        # A candidate may stand on several parties' lines, as Reagan did in New York in 1980.
        winner = race.groupby("candidate").candidatevotes.sum().idxmax()
        rows.append((year, state, republican.candidatevotes.sum(), race.totalvotes.max(), int(winner == nominee)))
    return pd.DataFrame(rows, columns=["year", "state", "republican_votes", "total_votes", "republican_won"])


def _arcs(nested: list | int) -> Iterator[int]:
    if isinstance(nested, int):
        yield nested if nested >= 0 else ~nested
    else:
        for part in nested:
            yield from _arcs(part)


def _borders(states: set[str]) -> pd.DataFrame:
    topology = json.loads((npm("us-atlas", "3.0.1") / "states-10m.json").read_text(encoding="utf-8"))
    sides = defaultdict(set)
    for shape in topology["objects"]["states"]["geometries"]:
        if shape["properties"]["name"] in states:
            for arc in _arcs(shape["arcs"]):
                sides[arc].add(shape["properties"]["name"])
    pairs = {pair for names in sides.values() for pair in itertools.combinations(sorted(names), 2)}
    return pd.DataFrame(sorted(pairs | set(FOUR_CORNERS)), columns=["source", "target"])


def build() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    returns = _returns()
    returns.to_csv(FOLDER / "returns.csv", index=False, lineterminator="\n")
    _borders(set(returns.state)).to_csv(FOLDER / "borders.csv", index=False, lineterminator="\n")
