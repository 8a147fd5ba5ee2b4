"""What a network builder declares about itself. The page's form and the command line both read it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from engine.data.dataset import Dataset
from engine.data.network import Network
from engine.errors import NetlagError
from engine.words import unknown

MOST_LINKS = 5_000_000


@dataclass(frozen=True)
class Setting:
    """One setting, of the type of its default. `suggest` gives the value to use when none is chosen."""

    name: str
    label: str
    help: str
    default: bool | int | float | str
    least: float = 0
    most: float = math.inf
    advanced: bool = False
    suggest: Callable[[Dataset], Any] | None = None

    def parse(self, value: Any) -> Any:
        if isinstance(self.default, str):
            return str(value)
        if isinstance(self.default, bool):
            if str(value).lower() not in ("true", "false"):
                raise NetlagError(f"The network setting '{self.name}' can't be {value!r}: it is true or false.")
            return str(value).lower() == "true"
        whole = isinstance(self.default, int)
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not (math.isfinite(number) and self.least <= number <= self.most) or (whole and number % 1):
            span = f"from {self.least:g} to {self.most:g}" if self.most < math.inf else f"of {self.least:g} or more"
            kind = "a whole number" if whole else "a number"
            raise NetlagError(f"The network setting '{self.name}' can't be {value!r}: give {kind} {span}.")
        return int(number) if whole else number


@dataclass(frozen=True, kw_only=True)
class Builder:
    """`build(data, **settings)` may return the nodes in any order, and leave out those that it can't link.

    `obstacle` says why the builder can't run on some data, with the remedy. A `learned` builder reads the series.
    """

    title: str
    summary: str
    build: Callable[..., Network]
    obstacle: Callable[[Dataset], str | None]
    settings: tuple[Setting, ...] = ()
    learned: bool = False

    def parse(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Check the settings. One that is missing gets its default, or None where the data suggests it."""
        declared = {setting.name: setting for setting in self.settings}
        for name in given:
            if name not in declared:
                raise NetlagError(unknown(f"setting of the network '{self.title}'", name, declared))
        defaults = {name: None if setting.suggest else setting.default for name, setting in declared.items()}
        return defaults | {name: declared[name].parse(value) for name, value in given.items()}


def check_links(links: float, remedy: str) -> None:
    """Refuse a network that would be too large, before it is built."""
    if links > MOST_LINKS:
        raise NetlagError(f"This network would have {links:,.0f} links, and the limit is {MOST_LINKS:,}. {remedy}")


def by_name(nodes: Sequence[str]) -> np.ndarray:
    """Return the positions that sort the names, so that ties are broken alike whatever the order of a file."""
    return np.argsort(np.array(nodes, dtype=object), kind="stable")


def linked(
    nodes: Sequence[str],
    rows: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray | None = None,
    *,
    directed: bool = False,
    learned: bool = False,
) -> Network:
    """Return the network in which each row follows its column and, unless directed, the other way round too."""
    strengths = np.ones(len(rows)) if weights is None else weights
    matrix = sparse.csr_array((strengths, (rows, columns)), shape=(len(nodes),) * 2)
    return Network(matrix if directed else matrix.maximum(matrix.T), tuple(nodes), directed, learned)
