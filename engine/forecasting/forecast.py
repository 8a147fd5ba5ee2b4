"""Multi-step forecasts with intervals, in the data's own units wherever the transforms can be undone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.analysis import Analysis, jsonable
from engine.data.times import future_times
from engine.data.transforms import Step
from engine.errors import NetlagError


@dataclass(frozen=True, eq=False)
class Forecast:
    """`mean`, `lower` and `upper` each have a row for each future time and a column for each node."""

    mean: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    level: float
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return jsonable({part: getattr(self, part).to_dict("list") for part in ("mean", "lower", "upper")})


def _undo(steps: Sequence[Step], paths: np.ndarray) -> np.ndarray:
    for step in steps:
        paths = step.undo(paths, 0)
    return paths


def forecast(analysis: Analysis, steps: int, level: float = 0.95) -> Forecast:
    """Forecast every node `steps` times ahead."""
    if not 1 <= steps <= 1000:
        raise NetlagError(f"Can't forecast {steps} steps. Choose from 1 to 1,000.")
    series, system, transformed = analysis.data.series, analysis.fit.system, analysis.prepared.transformed
    path = list(np.where(np.isnan(series.values), np.nan_to_num(series.means()), series.values))
    for time in range(series.n_times, series.n_times + steps):
        path.append(system.expect(path, time))
    centre = np.array(path[-steps:])[:, :, None]
    split = next((k for k, step in enumerate(transformed.steps) if not step.linear), len(transformed.steps))
    linear, rest = transformed.steps[:split], transformed.steps[split:]
    variance = np.zeros_like(centre)
    for start in range(steps):
        responses = system.respond(system.noise.root(), series.n_times + start, steps - start)
        errors = _undo(linear, responses) - _undo(linear, np.zeros_like(centre[start:]))
        variance[start:] += np.square(errors).sum(axis=2, keepdims=True)
    centre, reach = _undo(linear, centre), special.ndtri((1 + level) / 2) * np.sqrt(variance)
    times = future_times(series.times, steps)
    mean, lower, upper = (
        pd.DataFrame(_undo(rest, values)[:, :, 0], times, list(series.nodes))
        for values in (centre, centre - reach, centre + reach)
    )
    return Forecast(mean, lower, upper, level, tuple(filter(None, [transformed.units_warning])))
