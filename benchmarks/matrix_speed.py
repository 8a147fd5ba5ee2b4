"""Time and peak memory of the matrix network model, tuning included, and of the Yelp import."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import alone, median_seconds, print_table, verdict

REVIEW_BYTES = 10**9


def _fit(n_rows: int, n_columns: int, n_times: int) -> float:
    from engine.analysis import analyse
    from engine.models.matrix.simulate import simulate_paper
    from engine.recipe import Recipe

    data = simulate_paper(n_rows, n_columns, n_times).data
    recipe = Recipe(family="matrix", options={"covariates": "x1,x2,x3,x4,x5"})
    small = data.series.values.size < 10**6
    return median_seconds(lambda: analyse(data, recipe).warnings, repeats=5 if small else 1, warm_up=small)


def _import(folder: Path) -> float:
    from engine.cli.import_yelp import command

    started = time.perf_counter()
    command(folder, "Las Vegas", folder / "out.netlag")
    return time.perf_counter() - started


def write_yelp(folder: Path, review_bytes: int) -> None:
    """Write files like Yelp's, with every shop in one city: the case in which nothing can be skipped."""
    rng, n_shops, n_users = np.random.default_rng(0), 30_000, 600_000
    with (folder / "yelp_academic_dataset_business.json").open("w") as stream:
        for k, (x, y) in enumerate(rng.normal((-115.2, 36.1), 0.1, (n_shops, 2))):
            shop = {"business_id": f"{k:022}", "city": "Las Vegas", "state": "NV", "longitude": x, "latitude": y}
            print(json.dumps(shop), file=stream)
    with (folder / "yelp_academic_dataset_user.json").open("w") as stream:
        for k in range(n_users):
            friends = ", ".join(f"{(k * step + 1) % 5000:022}" for step in (7, 31, 101))
            user = {"user_id": f"{k:022}", "yelping_since": f"{2005 + k % 9}-01-01", "friends": friends}
            print(json.dumps(user | {"elite": "None" if k % 4 else "2009,2010"}), file=stream)
    text = "A fine lunch, though the queue was long. " * 14
    with (folder / "yelp_academic_dataset_review.json").open("w") as stream:
        while stream.tell() < review_bytes:
            users = (n_users * rng.random(10_000) ** 3).astype(int)
            rest = rng.integers((0, 1, 2008, 0, 0, 0), (n_shops, 6, 2020, 4, 4, 4), (10_000, 6))
            stream.writelines(
                f'{{"user_id":"{user:022}","business_id":"{shop:022}","stars":{stars},"useful":{useful},'
                f'"funny":{funny},"cool":{cool},"text":"{text}","date":"{year}-06-01 12:00:00"}}\n'
                for user, (shop, stars, year, useful, funny, cool) in zip(users.tolist(), rest.tolist(), strict=True)
            )


def main() -> None:
    rows = []
    seconds, peak = alone(_fit, 250, 49, 9)
    rows.append(["Fit 250 by 49 by 9", seconds, peak, "1 s", verdict(seconds <= 1)])
    seconds, peak = alone(_fit, 600, 600, 100)
    rows.append(["Fit 600 by 600 by 100", seconds, peak, "30 s, 3 GB", verdict(seconds <= 30 and peak <= 3000)])
    with tempfile.TemporaryDirectory() as folder:
        write_yelp(Path(folder), REVIEW_BYTES)
        seconds, peak = alone(_import, Path(folder))
    rows.append(["Import 1 GB of Yelp reviews", seconds, peak, "500 MB", verdict(peak <= 500)])
    print_table("Matrix network model", ["Work", "Seconds", "Peak MB", "Target", "Verdict"], rows)


if __name__ == "__main__":
    main()
