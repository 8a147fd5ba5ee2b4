"""Time series with a name for every node."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from engine.errors import NetlagError
from engine.words import quoted


def require_unique(names: Sequence[str], where: str) -> None:
    """Refuse a list of names in which one stands twice."""
    if len(set(names)) < len(names):
        repeated = [name for name, times in Counter(names).items() if times > 1]
        raise NetlagError(f"{where} names {quoted(repeated)} more than once. Give each its own name.")


@dataclass(frozen=True, eq=False)
class Series:
    """`values` has shape (times, nodes), oldest time first, with NaN for a gap."""

    values: np.ndarray
    times: pd.Index
    nodes: tuple[str, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.asarray(self.values, dtype=np.float64))
        object.__setattr__(self, "times", pd.Index(self.times))
        object.__setattr__(self, "nodes", tuple(self.nodes))
        if self.values.shape != (len(self.times), len(self.nodes)):
            raise NetlagError(
                f"The series has {len(self.times)} times and {len(self.nodes)} nodes, but its values have "
                f"shape {self.values.shape}. Give one row a time and one column a node."
            )
        require_unique(self.nodes, "The series")
        if np.isinf(self.values).any():
            time, node = np.argwhere(np.isinf(self.values))[0]
            raise NetlagError(
                f"'{self.nodes[node]}' is infinite at {self.times[time]}. Correct the value or leave it empty."
            )

    @staticmethod
    def from_frame(frame: pd.DataFrame) -> "Series":
        """Take times from the index and node names from the columns."""
        values = frame.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
        return Series(values, frame.index, tuple(map(str, frame.columns)))

    @property
    def n_times(self) -> int:
        return len(self.times)

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_missing(self) -> int:
        return int(np.isnan(self.values).sum())

    def means(self) -> np.ndarray:
        """Return each node's mean over its observed times, NaN where it has none."""
        seen = ~np.isnan(self.values)
        with np.errstate(invalid="ignore"):
            return self.values.sum(axis=0, where=seen) / seen.sum(axis=0)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, index=self.times, columns=list(self.nodes))

    def take(self, times: slice | np.ndarray) -> Self:
        """Keep the times at the given positions."""
        return replace(self, values=self.values[times], times=self.times[times])


@dataclass(frozen=True, eq=False)
class MatrixSeries(Series):
    """A matrix at each time. Every cell is a node, row by row, so transforms and forecasts apply as is."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]

    @staticmethod
    def from_cube(cube: np.ndarray, times: pd.Index, rows: Sequence[str], columns: Sequence[str]) -> "MatrixSeries":
        """Build from values of shape (times, rows, columns)."""
        cells = tuple(cell_name(row, column) for row in rows for column in columns)
        return MatrixSeries(cube.reshape(len(times), len(cells)), times, cells, tuple(rows), tuple(columns))

    @property
    def cube(self) -> np.ndarray:
        """The values with shape (times, rows, columns)."""
        return self.values.reshape(self.n_times, len(self.rows), len(self.columns))


def cell_name(row: str, column: str) -> str:
    """Return the node name of one cell of a matrix series."""
    return f"{row} | {column}"
