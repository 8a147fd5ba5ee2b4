"""Transforms of a series, and the way back for forecasts.

A transform is named by text: `log`, `log1p`, `difference`, `standardise`, `centre`, `centre-time`,
`aggregate:PERIOD[:mean|sum]` (a calendar period, or a number of times) or `window:FIRST..LAST`.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.data.series import Series
from engine.data.times import as_dates, date_step, time_labels
from engine.errors import NetlagError
from engine.words import count, listing, quoted, unknown

Restore = Callable[[np.ndarray, Series, int], np.ndarray]

PERIODS = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}


@dataclass(frozen=True, eq=False)
class Step:
    """One transform that can be undone. `linear` steps shift and add; `pointwise` ones keep quantiles."""

    before: Series
    restore: Restore
    linear: bool
    pointwise: bool

    def undo(self, paths: np.ndarray, overlap: int) -> np.ndarray:
        """Restore paths of shape (times, nodes, draws) that begin `overlap` times before the series ends."""
        return self.restore(paths, self.before, overlap)


@dataclass(frozen=True, eq=False)
class Transformed:
    """A transformed series. `steps`, last applied first, lead back to the units of `observed`.

    `stuck` names the transforms that those steps can't undo; `notes` say what was dropped.
    """

    series: Series
    steps: tuple[Step, ...] = ()
    stuck: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def observed(self) -> Series:
        """The history in the units in which forecasts come back."""
        return self.steps[-1].before if self.steps else self.series

    @property
    def units_warning(self) -> str | None:
        if not self.stuck:
            return None
        return (
            "Forecasts are not in the data's own units: they are still transformed by "
            f"{quoted(map(describe, self.stuck))}, which can't be undone for future times."
        )


def _log(series: Series, shift: float) -> tuple[Series, Step]:
    bad = np.argwhere(series.values + shift <= 0)
    if len(bad):
        time, node = bad[0]
        value = series.values[time, node]
        remedy = (
            "Use 'log of one plus' (log1p) for data with zeros, or leave the zeros empty if they are gaps."
            if np.nanmin(series.values) == 0
            else "Remove the log, or apply it before any transform that gives negative values."
        )
        raise NetlagError(
            f"Can't take the log of {'one plus ' if shift else ''}{'zero' if value == 0 else f'{value:g}'}: "
            f"'{series.nodes[node]}' is {value:g} at {time_labels(series.times)[time]} "
            f"({count(len(bad), 'such value')} in all). {remedy}"
        )
    forward, back = (np.log1p, np.expm1) if shift else (np.log, np.exp)
    step = Step(series, lambda paths, *_: back(paths), linear=False, pointwise=True)
    return replace(series, values=forward(series.values)), step


def _cumulate(changes: np.ndarray, before: Series, overlap: int) -> np.ndarray:
    """Add changes to the last known level, restarting from every level that was observed."""
    start = before.n_times - overlap
    last_seen = start - 1 - np.argmax(~np.isnan(before.values[:start][::-1]), axis=0)
    level = before.values[last_seen, np.arange(before.n_nodes)][:, None]
    levels = np.empty_like(changes)
    for k, change in enumerate(changes):
        level = level + change
        if k < overlap:
            known = before.values[start + k][:, None]
            level = np.where(np.isnan(known), level, known)
        levels[k] = level
    return levels


def _difference(series: Series) -> tuple[Series, Step]:
    if series.n_times < 2:
        raise NetlagError("A difference needs at least two times. Remove it, or load a longer series.")
    after = replace(series, values=np.diff(series.values, axis=0), times=series.times[1:])
    return after, Step(series, _cumulate, linear=True, pointwise=False)


def _rescale(series: Series, standardise: bool) -> tuple[Series, Step]:
    centre, scale = series.means(), np.ones(series.n_nodes)
    if standardise:
        scale = series.to_frame().std().to_numpy()
        flat = ~(scale > 1e-12 * np.abs(centre))
        if flat.any():
            raise NetlagError(
                f"Can't standardise {quoted(np.array(series.nodes)[flat])}: a constant series has no spread "
                "to divide by. Remove it from the data, or centre instead."
            )
    step = Step(series, lambda paths, *_: paths * scale[:, None] + centre[:, None], True, True)
    return replace(series, values=(series.values - centre) / scale), step


_UNDOABLE: dict[str, Callable[[Series], tuple[Series, Step]]] = {
    "log": lambda series: _log(series, 0.0),
    "log1p": lambda series: _log(series, 1.0),
    "difference": _difference,
    "standardise": lambda series: _rescale(series, True),
    "centre": lambda series: _rescale(series, False),
}

TITLES = {
    "log": "Log",
    "log1p": "Log of one plus",
    "difference": "Change from the time before",
    "standardise": "Standardise each node",
    "centre": "Centre each node",
    "centre-time": "Centre each time",
    "aggregate": "Coarser period",
    "window": "Time window",
}
_UNIT_WORDS = {
    "log": "log",
    "log1p": "log of one plus",
    "difference": "change",
    "standardise": "standardised",
    "centre": "centred",
    "centre-time": "centred by time",
}
_ALIASES = {"diff": "difference", "standardize": "standardise", "centre-node": "centre"}


def canonical(transform: str) -> str:
    """Return a transform's name in its one spelling, refusing an unknown name."""
    written, colon, argument = re.sub(r"^([^:=]*)=", r"\1:", transform.strip()).partition(":")
    name = written.lower().replace("center", "centre").replace("_", "-").replace("-by-", "-")
    name = _ALIASES.get(name, name)
    if name not in TITLES:
        raise NetlagError(unknown("transform", written, TITLES))
    if colon and name not in ("aggregate", "window"):
        raise NetlagError(f"The transform '{name}' takes no setting. Remove ':{argument}'.")
    return name + colon + argument


def describe(transform: str) -> str:
    """Return a transform in words."""
    name, _, argument = canonical(transform).partition(":")
    if name == "window":
        first, _, last = argument.partition("..")
        return f"From {first or 'the start'} to {last or 'the end'}"
    if name == "aggregate":
        period, _, how = argument.partition(":")
        return f"{(how or 'mean').capitalize()} of each {f'{period} times' if period.isdigit() else period}"
    return TITLES[name]


def units(quantity: str, transforms: Sequence[str]) -> str:
    """Return an axis label for `quantity` after transforms, such as 'Jobs, log, change'."""
    words = [_UNIT_WORDS[step] for step in map(canonical, transforms) if step in _UNIT_WORDS]
    words += ["summed" for step in transforms if step.startswith("aggregate") and step.endswith(":sum")][:1]
    return f"{quantity}, {', '.join(words)}" if words else quantity


def _covered(dates: pd.DatetimeIndex, sizes: pd.Series) -> np.ndarray:
    """Mark the calendar periods that the dates cover in full. Only the first and the last can fall short.

    One is whole if the next step beyond the data would leave it or, since trading days skip holidays, if it
    has as many times as some period in the middle.
    """
    step, whole = date_step(dates), np.ones(len(sizes), dtype=bool)
    whole[0] &= dates[0] - step < sizes.index[0].start_time
    whole[-1] &= dates[-1] + step > sizes.index[-1].end_time
    if len(sizes) > 2 and isinstance(step, pd.offsets.BusinessDay):
        whole |= sizes.to_numpy() >= sizes.iloc[1:-1].min()
    return whole


def _aggregate(series: Series, argument: str) -> tuple[Series, tuple[str, ...]]:
    """Combine times. A period that the series covers only in part is dropped from either end."""
    period, _, how = argument.partition(":")
    how = how or "mean"
    if how not in ("mean", "sum") or not (period in PERIODS or (period.isdecimal() and int(period) > 1)):
        raise NetlagError(
            f"Can't aggregate by '{argument}'. Name a period ({listing(PERIODS, joiner='or')}) or a number "
            "of times above 1, then mean or sum, as in aggregate:quarter:sum."
        )
    dates = as_dates(series.times)
    if period.isdecimal():
        keys = pd.Index(np.arange(series.n_times) // int(period))
    elif dates is not None:
        keys = dates.tz_localize(None).to_period(PERIODS[period])
    else:
        raise NetlagError(
            f"Can't aggregate by {period}: the times are not dates. Give a number of times instead, as in aggregate:4."
        )
    grouped = series.to_frame().groupby(keys)
    sizes = grouped.size()
    if not period.isdecimal() and (sizes.max() == 1 or (np.diff(sizes.index.asi8) > 1).any()):
        raise NetlagError(f"Can't aggregate by {period}: the times are not finer than that. Choose a longer one.")
    values = grouped.mean() if how == "mean" else grouped.sum().where(grouped.count().eq(sizes, axis=0))
    if dates is None or period.isdecimal():
        times, kept = series.times[:: int(period)], (sizes == int(period)).to_numpy()
    else:
        times = sizes.index if period not in ("day", "week") else sizes.index.start_time
        kept = _covered(dates.tz_localize(None), sizes)
    if not kept.any():
        raise NetlagError(f"The series is shorter than one whole period of '{period}'. Choose a shorter period.")
    partial = np.array(time_labels(times))[~kept]
    notes = (f"Left out {listing(partial)}: the data covers only part of that period.",) if len(partial) else ()
    return replace(series, values=values.to_numpy()[kept], times=times[kept]), notes


def _window(series: Series, argument: str) -> slice:
    first, dots, last = (part.strip() for part in argument.partition(".."))
    labels = time_labels(series.times)
    span = f"The series runs from {labels[0]} to {labels[-1]}."
    if not dots:
        raise NetlagError(f"Write a time window as window:FIRST..LAST, where either may be left out. {span}")

    def position(text: str, side: str) -> int:
        if text in labels:
            return labels.index(text) + (side == "right")
        try:
            if (dates := as_dates(series.times)) is not None:
                period = pd.Period(text)
                edge = period.start_time if side == "left" else period.end_time
                return int((dates.tz_localize(None) < edge).sum())
            if pd.api.types.is_numeric_dtype(series.times):
                return int(series.times.searchsorted(float(text), side))
        except ValueError:
            pass
        raise NetlagError(f"'{text}' in the time window is not a time of this series. {span}")

    window = slice(position(first, "left") if first else 0, position(last, "right") if last else len(labels))
    if window.start >= window.stop:
        raise NetlagError(f"The time window {argument} holds no data. {span}")
    return window


def apply_transforms(series: Series, transforms: Sequence[str]) -> Transformed:
    """Apply transforms in order."""
    steps: tuple[Step, ...] = ()
    changed: tuple[str, ...] = ()  # Those that have moved the values away from the data's own units.
    stuck: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    for transform in map(canonical, transforms):
        name, _, argument = transform.partition(":")
        if name == "window":
            window = _window(series, argument)
            cut = series.n_times - window.stop
            steps = tuple(replace(s, before=s.before.take(slice(s.before.n_times - cut))) for s in steps)
            series = series.take(window)
        elif name == "aggregate":
            series, dropped = _aggregate(series, argument)
            steps, stuck, notes = (), changed, notes + dropped
        elif name == "centre-time":
            centre = series.to_frame().mean(axis=1).to_numpy()
            series = replace(series, values=series.values - centre[:, None])
            changed += (transform,)
            steps, stuck = (), changed
        else:
            series, step = _UNDOABLE[name](series)
            steps, changed = (step, *steps), (*changed, transform)
    return Transformed(series, steps, stuck, notes)
