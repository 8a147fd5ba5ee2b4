"""The natural season of a calendar."""

import pandas as pd

from engine.data.times import as_dates

# The days between times, from and to, and how many such times make a season.
_SEASONS = ((6.5, 7.5, 52), (28, 31, 12), (89, 92, 4), (181, 184, 2))


def season_length(times: pd.Index) -> int | None:
    """Return the times in a day, a week or a year, whichever is next above the spacing. None if not dated."""
    dates = as_dates(times)
    if dates is None or len(dates) < 3:
        return None
    days = (dates[1:] - dates[:-1]).median() / pd.Timedelta(days=1)
    if days == 1:
        return 5 if dates.day_of_week.max() < 5 else 7
    if 1 / 100 < days < 1:
        return round(1 / days) if abs(1 / days - round(1 / days)) < 1e-6 else None
    return next((length for least, most, length in _SEASONS if least <= days <= most), None)
