"""One city of the Yelp Open Dataset as a matrix series, by section 6 of Zhu, Wang, Li and Ma.

The reviews run to gigabytes, so they are streamed twice: once to find the active users, and once to read those
users' reviews. Old releases give `friends` and `elite` as lists and nest the votes; new ones give text.
"""

import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.data.attributes import Attributes
from engine.data.dataset import Dataset, Source
from engine.data.districts import Districts, cut_into_districts
from engine.data.json_lines import read_records
from engine.data.network import Network
from engine.data.series import MatrixSeries
from engine.errors import NetlagError
from engine.progress import Progress, silent, within
from engine.words import count, listing, unknown

VOTES = ("useful", "funny", "cool")
COVARIATES = ("duration", "vip", *VOTES)
QUANTITY = "Mean stars"
AXES = ("user", "district")

_MOST_ENTRIES = 50_000_000


@dataclass(frozen=True)
class Selection:
    """Which reviews to keep. An active user has more than `least_reviews` in the city in those years."""

    city: str
    state: str | None = None
    across: int = 7
    first_year: int = 2010
    last_year: int = 2018
    least_reviews: int = 20
    most_users: int = 2000

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)


def import_yelp(folder: Path, selection: Selection, progress: Progress = silent) -> Dataset:
    """Return yearly mean stars by user and district, with the friend network and the five covariates."""
    paths = {kind: folder / f"yelp_academic_dataset_{kind}.json" for kind in ("business", "review", "user")}
    if absent := [path.name for path in paths.values() if not path.is_file()]:
        raise NetlagError(
            f"The folder {folder} has no {listing(absent, joiner='or')}. Name the folder of unpacked files."
        )
    if len(selection.years) < 4:
        raise NetlagError("The model needs at least four years. Set --first-year and --last-year further apart.")
    if len(selection.years) * selection.most_users * selection.across**2 > _MOST_ENTRIES:
        raise NetlagError("That matrix would be too large. Lower --most-users or --grid, or take fewer years.")

    shops, districts, notes = _read_shops(paths["business"], selection, within(progress, 0, 0.03))
    users, n_active = _active_users(paths["review"], shops, selection, within(progress, 0.03, 0.5))
    if n_active > len(users):
        notes.append(f"Kept the {len(users):,} most active of {n_active:,} active users (--most-users).")
    cube, votes = _read_stars(paths["review"], users, shops, selection, within(progress, 0.5, 0.85))
    facts, network = _read_users(paths["user"], users, selection.first_year, within(progress, 0.85, 1))
    facts[list(VOTES)] = np.log1p(votes)

    seen = np.flatnonzero(~np.isnan(cube).all(axis=(1, 2)))
    kept = slice(seen[0], seen[-1] + 1)
    years = selection.years[kept]
    if years != selection.years:
        notes.append(f"The active users' reviews run only from {years[0]} to {years[-1]}; other years were left out.")
    source = Source(
        name=f"Yelp reviews, {selection.city}",
        credit="Yelp Open Dataset, from your own copy. Yelp's terms apply to this data and to any file that holds it.",
        quantity=QUANTITY,
        axes=AXES,
    )
    return Dataset(
        MatrixSeries.from_cube(cube[kept], pd.Index(list(years)), users, districts.network.nodes),
        network,
        Attributes(facts),
        districts.network,
        districts.attributes,
        regions=districts.regions,
        source=source,
        notes=tuple(notes),
    )


def _fold(text: object) -> str:
    return " ".join(str(text or "").split()).casefold()


def _year(date: object) -> int:
    return int(str(date)[:4])


def _items(value: object) -> list[str]:
    """Read a list, or text with commas in which 'None' means an empty one."""
    parts = value if isinstance(value, list) else str(value or "").split(",")
    return [item for part in parts if (item := str(part).strip()) not in ("", "None")]


def _read_shops(path: Path, selection: Selection, progress: Progress) -> tuple[dict[bytes, int], Districts, list[str]]:
    """Return the district of each of the city's shops."""

    def shop(record: dict[str, Any]) -> tuple[str, str, str, float, float]:
        place = [math.nan if record[name] is None else float(record[name]) for name in ("longitude", "latitude")]
        return str(record["business_id"]), str(record["city"]), str(record.get("state") or ""), place[0], place[1]

    cities: Counter[str] = Counter()
    found, city = [], _fold(selection.city)
    for row in read_records(path, shop, progress=progress):
        cities[row[1]] += 1
        if _fold(row[1]) == city:
            found.append(row)
    if not found:
        raise NetlagError(unknown(f"city in {path.name}", selection.city, [name for name, _ in cities.most_common()]))
    table = pd.DataFrame(found, columns=["id", "city", "state", "longitude", "latitude"])
    states = table["state"].str.upper().value_counts()
    if selection.state is not None and selection.state.upper() not in states:
        raise NetlagError(unknown(f"state with a city called {selection.city}", selection.state, states.index))
    state = states.index[0] if selection.state is None else selection.state.upper()
    placed = (table["longitude"].abs() <= 180) & (table["latitude"].abs() <= 90)
    kept = table[(table["state"].str.upper() == state) & placed]
    notes = []
    if others := len(table) - states[state]:
        notes.append(
            f"Used {selection.city} in {state}, and left out {count(others, 'shop')} in other states (--state)."
        )
    if unplaced := states[state] - len(kept):
        notes.append(f"Left out {count(unplaced, 'shop')} with no coordinates.")
    if len(kept[["longitude", "latitude"]].drop_duplicates()) < 2:
        raise NetlagError(
            f"{selection.city} has too few shops with coordinates to make districts. Choose a larger city."
        )
    districts = cut_into_districts(kept["longitude"].to_numpy(), kept["latitude"].to_numpy(), selection.across)
    return dict(zip(map(str.encode, kept["id"]), districts.of_shop.tolist(), strict=True)), districts, notes


def _active_users(
    path: Path, shops: dict[bytes, int], selection: Selection, progress: Progress
) -> tuple[list[str], int]:
    """Return the users to keep, most active first, and how many were active."""
    reviews = read_records(path, lambda r: (str(r["user_id"]), _year(r["date"])), ("business_id", shops), progress)
    years = selection.years
    counts = Counter(user for user, year in reviews if year in years)
    active = sorted((-number, user) for user, number in counts.items() if number > selection.least_reviews)
    if len(active) < 2:
        raise NetlagError(
            f"Fewer than two users wrote more than {selection.least_reviews} reviews in {selection.city} from "
            f"{years[0]} to {years[-1]}; the most by one user is {max(counts.values(), default=0)}. Lower "
            "--least-reviews, widen the years, or choose a larger city."
        )
    return [user for _, user in active[: selection.most_users]], len(active)


def _read_stars(
    path: Path, users: list[str], shops: dict[bytes, int], selection: Selection, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean stars by year, user and district, and the votes on each user's reviews, in any city, up
    to the end of the first year."""

    def review(record: dict[str, Any]) -> tuple[bytes, bytes, int, float, list[int]]:
        stars, votes = float(record["stars"]), record.get("votes") or record
        if not 0 <= stars <= 5:
            raise ValueError(f"{stars:g} stars")
        given = [max(int(votes.get(name) or 0), 0) for name in VOTES]
        return str(record["user_id"]).encode(), str(record["business_id"]).encode(), _year(record["date"]), stars, given

    position, years = {user.encode(): k for k, user in enumerate(users)}, selection.years
    sums, counts = np.zeros((2, len(years), len(users), max(shops.values()) + 1))
    votes = np.zeros((len(users), len(VOTES)))
    for user, shop, year, stars, given in read_records(path, review, ("user_id", position), progress):
        if year <= years[0]:
            votes[position[user]] += given
        if shop in shops and year in years:
            at = year - years[0], position[user], shops[shop]
            sums[at] += stars
            counts[at] += 1
    return np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0), votes


def _read_users(path: Path, users: list[str], first_year: int, progress: Progress) -> tuple[pd.DataFrame, Network]:
    """Return each user's years on Yelp and elite status by the first year, and the friendships among them."""
    known = set(users)

    def user(record: dict[str, Any]) -> tuple[str, int, bool, list[str]]:
        # One release writes the year 2020 as '20,20'.
        elite = [2020 if year == "20" else int(year) for year in _items(record.get("elite"))]
        friends = [friend for friend in _items(record.get("friends")) if friend in known]
        duration = max(first_year - _year(record["yelping_since"]), 0)
        return str(record["user_id"]), duration, any(year <= first_year for year in elite), friends

    found = {row[0]: row for row in read_records(path, user, ("user_id", set(map(str.encode, users))), progress)}
    if absent := [name for name in users if name not in found]:
        raise NetlagError(
            f"{path.name} lacks {count(len(absent), 'user')} who wrote reviews, such as '{absent[0]}'. Use files "
            "from one release of the data."
        )
    facts = pd.DataFrame([found[name][1:3] for name in users], index=users, columns=["duration", "vip"], dtype=float)
    pairs = [(name, friend) for name in users for friend in found[name][3]]
    return facts, Network.from_edges([a for a, _ in pairs], [b for _, b in pairs], nodes=users)
