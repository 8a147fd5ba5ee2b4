"""The part that outside drivers play in a forecast, and what is assumed about their future."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.data.dataset import Dataset
from engine.data.times import future_times, time_labels
from engine.errors import NetlagError
from engine.models.system import DriverEffect, System
from engine.words import count, unknown

Scenario = Mapping[str, ArrayLike]
"""Future values by driver: one number for all steps, one for each step, or a table of steps by nodes."""


@dataclass(frozen=True, eq=False)
class DriverPaths:
    """`values[name]` has a row for each time of the series and beyond, and one column or one for each node."""

    effects: tuple[DriverEffect, ...]
    values: Mapping[str, np.ndarray]
    assumptions: tuple[str, ...] = ()

    def push(self, time: int) -> np.ndarray | float:
        """Return what the drivers add at `time`. Past the end of its values, a driver stays at the last."""
        total: np.ndarray | float = 0.0
        for each in self.effects:
            values = self.values[each.name]
            total = total + each.effect * values[min(max(time - each.lag, 0), len(values) - 1)]
        return total

    def until(self, origin: int) -> "DriverPaths":
        """Forget every value from time `origin` on."""
        return DriverPaths(self.effects, {name: values[:origin] for name, values in self.values.items()})


def driver_names(system: System) -> list[str]:
    return list(dict.fromkeys(each.name for each in system.drivers))


def driver_values(data: Dataset, name: str, times: pd.Index) -> np.ndarray:
    """Return a driver's own values at `times`, with NaN where it has none."""
    driver = data.drivers[name]
    frame = driver.to_frame().set_axis(time_labels(driver.times)).reindex(time_labels(times))
    return (frame if driver.n_nodes == 1 else frame.reindex(columns=list(data.series.nodes))).to_numpy()


def _given(name: str, values: ArrayLike, steps: int, nodes: tuple[str, ...]) -> np.ndarray:
    try:
        if isinstance(values, pd.DataFrame) and values.shape[1] > 1:
            values = values[list(nodes)]
        table = np.asarray(values, dtype=np.float64)
    except (KeyError, TypeError, ValueError):
        table = np.empty(0)
    table = np.full(steps, table) if table.ndim == 0 else table
    table = table[:, None] if table.ndim == 1 else table
    if table.shape not in ((steps, 1), (steps, len(nodes))) or np.isinf(table).any():
        raise NetlagError(
            f"Can't read the future values of the driver '{name}'. Give one number, {count(steps, 'number')} "
            "(one for each step), or a table with a row for each step and a column for each node."
        )
    return table


def driver_paths(data: Dataset, system: System, steps: int = 0, scenario: Scenario | None = None) -> DriverPaths:
    """Line the drivers up with the series and `steps` more times.

    A future value comes from `scenario`, or else from the driver's own table where that runs on past the
    series, or else repeats the value before it.
    """
    names, scenario, series = driver_names(system), scenario or {}, data.series
    for name in scenario:
        if name not in names:
            raise NetlagError(unknown("driver in this model", name, names))
    paths, assumptions = {}, []
    for name in names:
        times = series.times.append(future_times(series.times, steps)) if steps else series.times
        past, future = np.split(driver_values(data, name, times), [series.n_times])
        given = _given(name, scenario[name], steps, series.nodes) if name in scenario else np.full((steps, 1), np.nan)
        future = np.where(np.isnan(given), future, given)
        table = pd.DataFrame(np.vstack([np.broadcast_to(past, (len(past), future.shape[1])), future]))
        paths[name] = table.ffill().fillna(0.0).to_numpy()
        needed = max(steps - min(each.lag for each in system.drivers if each.name == name), 0)
        if needed:
            assumptions.append(_assumption(name, paths[name][len(past) :], future[:needed], given[:needed]))
    return DriverPaths(system.drivers, paths, tuple(assumptions))


def _assumption(name: str, used: np.ndarray, future: np.ndarray, given: np.ndarray) -> str:
    lacking = np.flatnonzero(np.isnan(future).any(axis=1))
    if lacking.size:
        first = int(lacking[0])
        value = f" ({used[first, 0]:.4g})" if used.shape[1] == 1 else ""
        when = f"From step {first + 1}, this" if first else "This"
        source = f"{when} forecast assumes that '{name}' stays at its last known value{value} where none was given"
    elif np.isnan(given).all():
        source = f"This forecast takes the future values of '{name}' from its own table"
    else:
        source = f"This forecast uses the future values of '{name}' that you gave"
    return f"{source}. The intervals treat those values as certain."
