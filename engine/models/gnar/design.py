"""GNAR's regression, as small cross-product matrices. Every array here has shape (nodes, times)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.models.gnar.stages import within_communities

_BLOCK = 400_000


class Term(NamedTuple):
    """One regressor: a node's own past (stage 0), the mean of a stage of its neighbours, or a driver."""

    lag: int
    stage: int = 0
    driver: str | None = None

    @property
    def own(self) -> bool:
        return self.stage == 0 and self.driver is None

    @property
    def name(self) -> str:
        if self.driver is not None:
            return f"driver_{self.driver}_lag{self.lag}"
        return f"own_lag{self.lag}" if self.own else f"stage{self.stage}_lag{self.lag}"


def order_terms(stages: Sequence[int]) -> list[Term]:
    """Return the terms of the order that goes `stages[k - 1]` deep at lag k."""
    return [Term(lag, stage) for lag, depth in enumerate(stages, start=1) for stage in range(depth + 1)]


def neighbour_means(values: np.ndarray, weights: sparse.csr_array, labels: np.ndarray | None = None) -> np.ndarray:
    """Return Z^r of equation 1, or with `labels` Z^(r,c) of equation 2.

    Weights are renormalised over the neighbours observed at each time, before any is zeroed for being in
    another community. A node with no observed neighbour gets zero.
    """
    used = weights if labels is None else within_communities(weights, labels)
    gaps = np.isnan(values)
    if not gaps.any():
        return used @ values
    total, seen = used @ np.where(gaps, 0, values), weights @ (~gaps).astype(np.float64)
    return np.divide(total, seen, out=total, where=seen > 0)


@dataclass(frozen=True, eq=False)
class Design:
    """`values` has NaN for gaps, `neighbours[r - 1]` is Z^r, and `drivers` holds outside series by name."""

    values: np.ndarray
    neighbours: Sequence[np.ndarray]
    drivers: Mapping[str, np.ndarray] = field(default_factory=dict)

    def column(self, term: Term, start: int, nodes: slice = slice(None)) -> np.ndarray:
        """Return a regressor for the responses from time `start` on."""
        source = self.drivers[term.driver] if term.driver is not None else (self.values, *self.neighbours)[term.stage]
        return source[nodes, start - term.lag : source.shape[1] - term.lag]

    def usable(self, terms: Sequence[Term], used: np.ndarray, start: int) -> np.ndarray:
        """Mark the rows whose response, own lags and drivers are observed. `used` is (nodes or 1, terms)."""
        rows = ~np.isnan(self.values[:, start:])
        for k, term in enumerate(terms):
            if term.stage == 0:
                rows &= ~(np.isnan(self.column(term, start)) & used[:, k, None])
        return rows

    def products(self, terms: Sequence[Term], rows: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Return [R y]'[R y] over `rows` for each label, with shape (labels, terms + 1, terms + 1)."""
        columns = [*terms, Term(0)]
        (n, length), size = rows.shape, len(columns)
        start = self.values.shape[1] - length
        totals = np.zeros((labels.max() + 1, size, size))
        step = max(1, _BLOCK // (size * length))
        for first in range(0, n, step):
            nodes = slice(first, first + step)
            block = np.stack([self.column(term, start, nodes) for term in columns], axis=1)
            if not rows[nodes].all() or np.isnan(block.sum()):
                block[np.isnan(block) | ~rows[nodes, None, :]] = 0
            np.add.at(totals, labels[nodes], block @ block.transpose(0, 2, 1))
        return totals

    def residuals(self, terms: Sequence[Term], effects: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Return the errors at every time, NaN outside `rows`. `effects` has shape (nodes or 1, terms)."""
        n, n_times = self.values.shape
        start = n_times - rows.shape[1]
        errors = np.full((n, n_times), np.nan)
        shared = len(effects) == 1
        step = max(1, _BLOCK // (8 * n_times))
        for first in range(0, n, step):
            nodes = slice(first, first + step)
            part = self.values[nodes, start:].copy()
            for k, term in enumerate(terms):
                effect = effects[0, k] if shared else effects[nodes, k, None]
                # A gap in a term that a node's community doesn't use must not spread to its errors.
                counted = True if effect.all() else effect != 0
                np.subtract(part, effect * self.column(term, start, nodes), out=part, where=counted)
            errors[nodes, start:] = np.where(rows[nodes], part, np.nan)
        return errors
