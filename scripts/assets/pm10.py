"""Daily PM10 at German rural background stations in 2006, from the data set `air` of the R package spacetime."""

import warnings

import numpy as np
import pandas as pd

from engine.paths import ASSETS
from scripts.assets.packages import debian

_YEAR = 2006
_LEAST_OBSERVED = 0.8


def build() -> None:
    import rdata

    root = debian("r-cran-spacetime=1.2-8+dfsg-1")
    # The file also holds the outlines of districts, which can't be converted, so objects are taken one by one.
    link, objects = rdata.parser.parse_file(root / "usr/lib/R/site-library/spacetime/data/air.rda").object, {}
    while link.tag is not None:
        objects[(link.tag.referenced_object or link.tag).value.value.decode()] = link.value[0]
        link = link.value[1]
    with warnings.catch_warnings(action="ignore"):
        stations, days = (rdata.conversion.convert(objects[name]) for name in ("stations", "dates"))
    places = stations.coords.to_pandas().set_axis(["longitude", "latitude"], axis=1).rename_axis("node")
    dates = pd.to_datetime(np.asarray(days), unit="D").rename("time")
    values = pd.DataFrame(np.reshape(objects["air"].value, (len(dates), len(places))), dates, places.index)
    year = values[dates.year == _YEAR]
    year = year.loc[:, year.notna().mean() >= _LEAST_OBSERVED].sort_index(axis=1)
    folder = ASSETS / "data" / "pm10"
    folder.mkdir(parents=True, exist_ok=True)
    year.round(3).to_csv(folder / "series.csv", lineterminator="\n")
    places.loc[year.columns, ["latitude", "longitude"]].round(4).to_csv(folder / "stations.csv", lineterminator="\n")
