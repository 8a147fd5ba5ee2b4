"""Choosing the numbers of communities from singular values (Kim and Baek, Remark 3.2 and section 6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.models.coclustering.layout import Layout
from engine.models.coclustering.spectral import leading

MOST_AUTOMATIC = 12
_ALL_VALUES_UP_TO = 600
_VALUES_OF_LARGE = 30

Rule = Literal["share", "drop"]


@dataclass(frozen=True, eq=False)
class Scree:
    """`shares[m]` are the squared singular values of step m's links, largest first, as shares of their sum.

    With many hundreds of series, only the first few dozen are kept.
    """

    layout: Layout
    shares: np.ndarray
    n_series: int

    @staticmethod
    def of(layout: Layout, links: Sequence[np.ndarray]) -> "Scree":
        def shares(matrix: np.ndarray) -> np.ndarray:
            few = len(matrix) <= _ALL_VALUES_UP_TO
            values = np.linalg.svdvals(matrix) if few else leading(matrix, _VALUES_OF_LARGE)[1]
            return np.square(values) / max(np.square(matrix).sum(), 1e-300)

        return Scree(layout, np.array([shares(matrix) for matrix in links]), len(links[0]))

    @property
    def most(self) -> int:
        """The most communities that are chosen without being asked for."""
        return max(2, min(MOST_AUTOMATIC, self.n_series // 2))

    def ranks(self, rule: Rule, threshold: float) -> tuple[int, ...]:
        """Return each step's rank.

        By `share`, it is the fewest values whose shares reach `threshold`. By `drop`, it is where the singular
        values fall most, from the second on: the first is mostly what all series have in common.
        """
        if rule == "share":
            ranks = np.minimum((self.shares.cumsum(axis=1) < threshold).sum(axis=1) + 1, self.shares.shape[1])
        else:
            ranks = 2 + np.argmax(-np.diff(np.sqrt(self.shares[:, 1 : self.most + 1]), axis=1), axis=1)
        return tuple(map(int, ranks))

    def counts(self, ranks: Sequence[int]) -> tuple[int, ...]:
        """Return each stage's number of communities: the larger rank of the two steps that meet there."""
        counts = [2] * len(self.layout.stages)
        for step, rank in enumerate(ranks):
            for stage in self.layout.ends(step):
                counts[stage] = max(counts[stage], min(rank, self.most))
        return tuple(counts)
