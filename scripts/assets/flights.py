"""Mean daily delays between the thirty busiest US airports, January to June 2001."""

import pandas as pd

from engine.paths import ASSETS
from scripts.assets.packages import npm

_AIRPORTS = 30
_END = "2001-07-01"  # The source has six flights on this day, at midnight.


def build() -> None:
    source, target = npm("vega-datasets", "3.3.1") / "data", ASSETS / "data" / "flights"
    target.mkdir(parents=True, exist_ok=True)
    flights = pd.read_parquet(source / "flights-3m.parquet")
    flights = flights[flights["date"] < _END]
    departures = flights["origin"].value_counts().head(_AIRPORTS).rename("departures").rename_axis("airport")

    between = flights[flights["origin"].isin(departures.index) & flights["destination"].isin(departures.index)]
    delays = between.assign(date=between["date"].dt.normalize()).pivot_table("delay", ["date", "origin"], "destination")
    delays.to_csv(target / "delays.csv.gz", float_format="%.1f", compression={"method": "gzip", "mtime": 0})

    airports = pd.read_csv(source / "airports.csv", index_col="iata")[["name", "state", "latitude", "longitude"]]
    departures.to_frame().join(airports).round(4).to_csv(target / "airports.csv")
