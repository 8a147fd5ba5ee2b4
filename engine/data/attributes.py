"""Facts about nodes: categories, covariates and coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.series import require_unique
from engine.errors import NetlagError
from engine.words import quoted, unknown


@dataclass(frozen=True, eq=False)
class Attributes:
    """`frame` has a row for each node, indexed by name. A column holds either numbers or text.

    Columns called `latitude` and `longitude` place nodes on a map. A categorical column keeps the order of
    its categories in every table and legend.
    """

    frame: pd.DataFrame

    def __post_init__(self) -> None:
        frame = self.frame.rename(columns=str).set_axis(self.frame.index.astype(str).rename("node"))
        require_unique(list(frame.index), "The node table")
        require_unique(list(frame.columns), "The node table's header")
        object.__setattr__(self, "frame", frame)

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(self.frame.index)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.frame.columns)

    def reindex(self, nodes: Sequence[str]) -> "Attributes":
        """Return the table for exactly `nodes`, in their order. New names have empty rows."""
        return Attributes(self.frame.reindex(list(nodes)))

    def groupings(self) -> tuple[str, ...]:
        """Return the columns that could sort the nodes into a few groups."""
        most = min(30, max(2, len(self.frame) // 2))
        whole = {
            name: not pd.api.types.is_float_dtype(column) or bool((column.dropna() % 1 == 0).all())
            for name, column in self.frame.items()
        }
        return tuple(name for name in self.names if whole[name] and 2 <= self.frame[name].nunique() <= most)

    def labels(self, name: str) -> pd.Series:
        """Return one column as categories of text, refusing a column with gaps."""
        column = self._complete(name).astype("category").cat.remove_unused_categories()
        text = [f"{c:.15g}" if isinstance(c, float) else str(c) for c in column.cat.categories]
        return column.cat.rename_categories(text)

    def covariates(self, names: Sequence[str]) -> pd.DataFrame:
        """Return columns of numbers for a regression.

        A text column becomes an indicator `name=value` for each of its values but the first.
        """
        columns: dict[str, np.ndarray] = {}
        for name in names:
            column = self._complete(name)
            if pd.api.types.is_numeric_dtype(column):
                columns[name] = column.to_numpy(dtype=np.float64)
                continue
            labels = self.labels(name)
            levels = labels.cat.categories
            if not 2 <= len(levels) <= 30:
                raise NetlagError(
                    f"The attribute '{name}' takes {len(levels):,} different text values, and a covariate "
                    "needs from 2 to 30. Leave it out, or regroup its values."
                )
            columns |= {f"{name}={level}": (labels == level).to_numpy(np.float64) for level in levels[1:]}
        return pd.DataFrame(columns, index=self.frame.index)

    def _complete(self, name: str) -> pd.Series:
        if name not in self.frame:
            raise NetlagError(unknown("node attribute", name, self.names))
        column = self.frame[name]
        if column.isna().any():
            raise NetlagError(
                f"The attribute '{name}' is empty for {quoted(column.index[column.isna()])}. "
                "Fill it in for every node in the node table, or choose another attribute."
            )
        return column
