"""Reading seasons from the dates of a series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.series import Series
from engine.data.times import as_dates

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True, eq=False)
class Cycle:
    """`season[t]` numbers each time's season from zero, which is that of the first time. `names` follow suit."""

    season: np.ndarray
    names: tuple[str, ...]
    noun: str

    @property
    def period(self) -> int:
        return len(self.names)


def counted_cycle(n_times: int, period: int) -> Cycle:
    """Return seasons that simply take turns."""
    return Cycle(np.arange(n_times) % period, tuple(f"season {m + 1}" for m in range(period)), "season")


def calendar_cycle(times: pd.Index) -> Cycle | None:
    """Return the half-years, quarters, months, weekdays or hours that the times step through, if they do."""
    dates = as_dates(times)
    if dates is None or len(dates) < 3:
        return None
    hours = (dates[1:] - dates[:-1]).median() / pd.Timedelta(hours=1)
    month = dates.month.to_numpy() - 1
    if 180 <= hours / 24 <= 185:
        return _from_first(month // 6, ("H1", "H2"), "half-year")
    if 88 <= hours / 24 <= 93:
        return _from_first(month // 3, ("Q1", "Q2", "Q3", "Q4"), "quarter")
    if 28 <= hours / 24 <= 31.1:
        return _from_first(month, _MONTHS, "month")
    if hours == 24:
        days, which = np.unique(dates.day_of_week.to_numpy(), return_inverse=True)
        return _from_first(which, tuple(_DAYS[day] for day in days), "weekday")
    if hours in (1, 2, 3, 4, 6, 8, 12):
        clock, which = np.unique(dates.hour.to_numpy(), return_inverse=True)
        if len(clock) <= 24 / hours:
            return _from_first(which, tuple(f"{hour:02d}:00" for hour in clock), "time of day")
    return None


def seasonal_share(series: Series, cycle: Cycle) -> float:
    """Return the share of the typical series' variance that its seasons' means explain, beyond chance."""
    frame = series.to_frame()
    within = frame - frame.groupby(cycle.season).transform("mean")
    spare = (frame.count() - 1) / (frame.count() - cycle.period).clip(lower=1)
    return float((1 - spare * within.var() / frame.var()).fillna(0).median())


def _from_first(codes: np.ndarray, names: tuple[str, ...], noun: str) -> Cycle:
    first = int(codes[0])
    return Cycle((codes.astype(np.int64) - first) % len(names), names[first:] + names[:first], noun)
