"""What the observed entries of one time say about the gaps of that same time.

The paper's errors are independent, but real ones often aren't: a storm delays every flight from one airport.
The recommended completion adds the predicted shock of the whole time, of the row and of the column. Their
variances are estimated, so where errors are independent they are all near zero.
"""

from dataclasses import dataclass

import numpy as np

_SWEEPS = 4


@dataclass(frozen=True, eq=False)
class SharedShocks:
    """Shapes (times, rows) and (times, columns). The shock of the whole time is counted in `rows`."""

    rows: np.ndarray
    columns: np.ndarray

    @staticmethod
    def none(shape: tuple[int, ...]) -> "SharedShocks":
        return SharedShocks(np.zeros(shape[:2]), np.zeros((shape[0], shape[2])))

    def add_to(self, expected: np.ndarray, limits: tuple[float, float], times: slice = slice(None)) -> np.ndarray:
        values = expected[times] + self.rows[times, :, None]
        values += self.columns[times, None, :]
        return np.clip(values, *limits, out=values)


def shared_shocks(residuals: np.ndarray) -> SharedShocks:
    """Return the best linear predictions of the shocks, from a cube of one-step errors with NaN in the gaps."""
    shocks = SharedShocks.none(residuals.shape)
    own, of_time, of_row, of_column = _variances(residuals)
    for matrix, rows, columns in zip(residuals, shocks.rows, shocks.columns, strict=True):
        seen = (~np.isnan(matrix)).astype(np.float64)
        errors = np.where(seen, matrix, 0.0)
        row_sums, column_sums, in_row, in_column = errors.sum(1), errors.sum(0), seen.sum(1), seen.sum(0)
        for _ in range(_SWEEPS):
            whole = of_time * (row_sums.sum() - in_row @ rows - in_column @ columns) / (of_time * in_row.sum() + own)
            rows[:] = of_row * (row_sums - in_row * whole - seen @ columns) / (of_row * in_row + own)
            columns[:] = of_column * (column_sums - in_column * whole - rows @ seen) / (of_column * in_column + own)
        rows += whole
    return shocks


def _variances(residuals: np.ndarray) -> tuple[float, float, float, float]:
    """Return the variances of an entry's own shock and those of a time, a row and a column, from the mean
    products of pairs of errors that share a row, a column or only a time."""
    sums = np.zeros((2, 4))  # Of errors and of indicators: squares of entries, rows, columns and the whole.
    for matrix in residuals:
        seen = ~np.isnan(matrix)
        for k, values in enumerate((np.where(seen, matrix, 0.0), seen.astype(np.float64))):
            rows, columns = values.sum(axis=1), values.sum(axis=0)
            sums[k] += np.vdot(values, values), rows @ rows, columns @ columns, rows.sum() ** 2
    entry, row, column, whole = sums.T
    pairs = np.array([entry, row - entry, column - entry, whole - row - column + entry])
    total, in_row, in_column, apart = pairs[:, 0] / np.maximum(pairs[:, 1], 1)
    of_time = max(apart, 0.0)
    of_row, of_column = max(in_row - of_time, 0.0), max(in_column - of_time, 0.0)
    return max(total - of_time - of_row - of_column, 0.05 * total) or 1.0, of_time, of_row, of_column
