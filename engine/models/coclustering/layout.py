"""The three models as sets of regressions: VAR (equation 1), PVAR (2) and VHAR (4 and 5).

A *step* is one matrix of links: a season of a PVAR, a window of a VHAR, or the whole of a VAR. A *stage* is a
boundary between steps, where the receivers of one step are the senders of the next. Step m runs from stage m
to stage m + 1. A PVAR's last step leads back to its first stage; the others end at a stage of their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from engine.data.series import Series
from engine.data.times import as_dates
from engine.errors import NetlagError
from engine.models.coclustering.options import CoclusteringOptions
from engine.models.coclustering.seasons import Cycle, calendar_cycle, counted_cycle
from engine.words import count, listing

Structure = Literal["var", "pvar", "vhar"]

MOST_SERIES = 2500
LEAST_ROWS = 8
_MOST_COEFFICIENTS = 40_000_000
_MOST_DESIGN_CELLS = 150_000_000
_TOO_LARGE = (
    "Keep fewer series, or add them up into larger units. With a network, use a model that scales: "
    "GNAR, grouped or latent groups."
)


@dataclass(frozen=True, eq=False)
class Layout:
    """`spans[s]` lists season s's regressors: each is the mean of the lags from `first` to `last`."""

    structure: Structure
    cycle: Cycle
    spans: tuple[tuple[tuple[int, int], ...], ...]
    steps: tuple[str, ...]
    stages: tuple[str, ...]
    notes: tuple[str, ...] = ()

    @property
    def cyclic(self) -> bool:
        return self.structure == "pvar"

    @property
    def noun(self) -> str:
        """What a stage is called in a sentence."""
        return self.cycle.noun if self.cyclic else "stage"

    def ends(self, step: int) -> tuple[int, int]:
        """Return the stages at which a step's links start and end."""
        return step, (step + 1) % len(self.stages)

    def rows(self, season: int) -> np.ndarray:
        """Return the times of one season that have all their lags."""
        times = np.flatnonzero(self.cycle.season == season)
        return times[times >= self.spans[season][-1][1]]

    def regressors(self, values: np.ndarray, season: int) -> np.ndarray:
        """Return X of equations 38 and 47, of shape (rows, spans x series)."""
        rows = self.rows(season)
        return np.hstack(
            [
                sum(values[rows - lag] for lag in range(first, last + 1)) / (last - first + 1)
                for first, last in self.spans[season]
            ]
        )

    def links(self, coefficients: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Return each step's matrix, senders by receivers: step 2 of sections 3.1 to 3.3.

        `coefficients[s]` has shape (spans, senders, receivers), and so holds transposed transition matrices.
        """
        return list(coefficients[0]) if self.structure == "vhar" else [each.sum(axis=0) for each in coefficients]

    def transitions(self, coefficients: np.ndarray, season: int) -> tuple[np.ndarray, ...]:
        """Return one season's Phi_1, Phi_2, ..., receivers by senders. For a VHAR this is equation 6."""
        spans = self.spans[season]
        shared: dict[tuple[int, ...], np.ndarray] = {}
        matrices = []
        for lag in range(1, spans[-1][1] + 1):
            inside = tuple(k for k, (first, last) in enumerate(spans) if first <= lag <= last)
            if inside not in shared:
                shared[inside] = np.sum([coefficients[k].T / (spans[k][1] - spans[k][0] + 1) for k in inside], axis=0)
            matrices.append(shared[inside])
        return tuple(matrices)

    def stage_counts(self, counts: Sequence[int]) -> tuple[int, ...]:
        """Return a count for each stage, from one for all, one a stage, or the paper's two a step."""
        n_stages = len(self.stages)
        if len(counts) in (1, n_stages):
            return tuple(counts) * (n_stages // len(counts))
        if len(counts) == 2 * len(self.steps):
            stages = (*counts[::2], counts[-1])[:n_stages]
            if all(counts[2 * step + 1] == stages[self.ends(step)[1]] for step in range(len(self.steps))):
                return stages
        raise NetlagError(
            f"The numbers of communities ({listing(counts, 12)}) don't fit this model's {n_stages} stages "
            f"({listing(self.stages, 12)}). Give one number for all, or one for each stage."
        )


def size_objection(n_series: int) -> str | None:
    """Return why no model of this family can be fitted to so many series, or so few."""
    if n_series > MOST_SERIES:
        return (
            f"It estimates a link for every pair of series, and {n_series:,} series make {n_series**2:,} pairs; "
            f"it can take {MOST_SERIES:,} series at most. {_TOO_LARGE}"
        )
    return "It needs at least 4 series to sort into communities. Load more series." if n_series < 4 else None


def lay_out(series: Series, options: CoclusteringOptions) -> Layout:
    """Return the layout that `options` ask for, refusing one that is too large for memory or for the data."""
    structure = chosen_structure(series, options)
    if structure == "pvar":
        cycle, notes = _cycle(series, options.seasons)
    else:
        cycle, notes = counted_cycle(series.n_times, 1), ()
    layout = build_layout(structure, cycle, options.lags, options.windows, notes)
    _check_size(layout, series.n_nodes)
    return layout


def chosen_structure(series: Series, options: CoclusteringOptions) -> Structure:
    """Resolve `auto`: seasonal where seasons are given, or the dates hold many years of quarters or months."""
    if options.structure != "auto":
        return "var" if (options.structure, options.seasons) == ("pvar", 1) else options.structure
    if options.seasons != "auto":
        return "pvar" if options.seasons > 1 else "var"
    if "windows" in options.model_fields_set:
        return "vhar"
    cycle = calendar_cycle(series.times)
    yearly = cycle is not None and cycle.noun in ("quarter", "month") and series.n_times >= 20 * cycle.period
    return "pvar" if yearly and series.n_nodes**2 * 12 <= _MOST_COEFFICIENTS else "var"


def build_layout(
    structure: Structure, cycle: Cycle, lags: Sequence[int], windows: Sequence[int], notes: tuple[str, ...] = ()
) -> Layout:
    if structure == "vhar":
        usual = tuple(windows) == (1, 5, 22)
        terms = ("daily", "weekly", "monthly") if usual else tuple(f"{window}-time" for window in windows)
        between = (f"{a.capitalize()} to {b}" for a, b in pairwise(terms))
        stages = (f"{terms[0].capitalize()} senders", *between, f"{terms[-1].capitalize()} receivers")
        steps = tuple(f"{term.capitalize()} links" for term in terms)
        return Layout(structure, cycle, (tuple((1, window) for window in windows),), steps, stages, notes)
    if len(lags) not in (1, cycle.period):
        remedy = f"one for all, or one for each of the {cycle.period} seasons" if cycle.period > 1 else "one number"
        raise NetlagError(f"There are {len(lags)} numbers of times to look back ({listing(lags)}). Give {remedy}.")
    spans = tuple(tuple((lag, lag) for lag in range(1, p + 1)) for p in tuple(lags) * (cycle.period // len(lags)))
    if structure == "var":
        return Layout(structure, cycle, spans, ("All times",), ("Sending", "Receiving"), notes)
    if cycle.noun == "season":
        steps, stages = (tuple(f"{word} {name}" for name in cycle.names) for word in ("Into", "Before"))
    else:
        # The senders of a season are the values of the season before, so a stage takes that season's name.
        stages = cycle.names[-1:] + cycle.names[:-1]
        steps = tuple(f"{before} to {after}" for before, after in zip(stages, cycle.names, strict=True))
    return Layout(structure, cycle, spans, steps, stages, notes)


def _cycle(series: Series, seasons: int | Literal["auto"]) -> tuple[Cycle, tuple[str, ...]]:
    calendar = calendar_cycle(series.times)
    if calendar is not None and seasons in ("auto", calendar.period):
        if (np.diff(calendar.season) % calendar.period == 1).all():
            return calendar, ()
        return calendar, (
            "Some dates are skipped. Seasons follow the dates, and the time before a skip counts as the last one.",
        )
    if seasons == "auto":
        raise NetlagError(
            "The times don't say how long a cycle is. Set the number of seasons (--set seasons=4), or choose "
            "links that stay the same."
        )
    cycle = counted_cycle(series.n_times, seasons)
    if as_dates(series.times) is None:
        return cycle, ()
    return cycle, (
        f"The dates don't step through a calendar cycle of {seasons}, so the seasons simply take turns from the "
        "first time. For calendar seasons, first make the data quarterly or monthly (the coarser period transform).",
    )


def _check_size(layout: Layout, n_series: int) -> None:
    if reason := size_objection(n_series):
        raise NetlagError(f"Co-clustering doesn't suit this data. {reason}")
    coefficients = n_series**2 * sum(map(len, layout.spans))
    rows = [len(layout.rows(season)) for season in range(layout.cycle.period)]
    cells = n_series * sum(n * len(spans) for n, spans in zip(rows, layout.spans, strict=True))
    if coefficients > _MOST_COEFFICIENTS or cells > _MOST_DESIGN_CELLS:
        raise NetlagError(
            f"This model is too large to fit: {coefficients:,} coefficients from {sum(rows):,} times. Use fewer "
            f"seasons, times to look back or times. {_TOO_LARGE}"
        )
    if min(rows) < LEAST_ROWS:
        where = f" in {layout.cycle.names[int(np.argmin(rows))]}" if layout.cyclic else ""
        fewer = {"var": "look back less far", "pvar": "use fewer seasons", "vhar": "shorten the windows"}
        raise NetlagError(
            f"The series is too short for this model: it leaves {count(min(rows), 'usable time')}{where}, and at "
            f"least {LEAST_ROWS} are needed. Load a longer series, or {fewer[layout.structure]}."
        )
