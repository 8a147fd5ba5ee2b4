"""Minimising the loss of equation 2.1 for one number of groups, from many starts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.models.labels import misclassification
from engine.models.latent.grouping import Grouping
from engine.models.latent.moves import dissolve, dissolve_among, exchange, fill_groups, minorities, shake
from engine.models.latent.panel import Panel
from engine.models.latent.starts import Starts
from engine.progress import Progress, silent

AGREEMENT = 0.95  # A start agrees with the best grouping if it ends with this share of nodes in the same groups.

_WORK_BUDGET = 8e7  # Multiplications in one step, summed over the starts.
_OVERHEAD = 30  # Reaching a neighbour's values costs as much as this many more times.
_LARGE_WORK = 1e8
_MOST_STEPS = 150
_HOPELESS = 100  # A descent is given up when it is this many of its last gains behind the best.
_PROMISING = 1.01  # A descent that ends within this ratio of the best is worth more effort.
_MOST_EXCHANGES = 3
_SHAKE_VARIANCE = 3.0


@dataclass(frozen=True, eq=False)
class Solution:
    """The best grouping found. `loss` is Q in the data's units, and `start_losses` that at the end of each start."""

    labels: np.ndarray
    loss: float
    start_losses: tuple[float, ...]
    agreed: int
    converged: bool


def descend(
    grouping: Grouping, steps: int = _MOST_STEPS, rival: float = np.inf, tick: Callable[[], None] = lambda: None
) -> bool:
    """Repeat steps (b) and (c), and return whether the groups settled: under one node in 10,000 still moves.

    It stops early once it has no hope of beating the squared error `rival`.
    """
    for _ in range(steps):
        tick()
        before = grouping.regression.squared_error
        if grouping.step() * 10_000 < len(grouping.labels):
            return True
        after = grouping.regression.squared_error
        if after - rival > _HOPELESS * (before - after):
            break
    return False


def search(starts: Starts, n_groups: int, n_starts: int | None, seed: int, progress: Progress = silent) -> Solution:
    """Descend from `n_starts` guesses, and then from half as many disturbances of the best so far.

    Without `n_starts`, their number falls from 32 to 4 as the data grows.
    """
    panel, rng = starts.panel, np.random.default_rng([seed, n_groups])
    work = (2 * len(panel.followed) + len(panel.rows) * (n_groups + 3) ** 2 / 2) * (panel.used.shape[1] + _OVERHEAD)
    large = work > _LARGE_WORK
    n_starts = n_starts or (4 if large else int(np.clip(_WORK_BUDGET / work, 6, 32)))
    runs, steps = n_starts + n_starts // 2, 15 if large else 60

    guesses, ends, errors = starts.guesses(n_groups, rng), [], []
    best: Grouping | None = None
    for run in range(runs):
        doing = f"starting point {run + 1} of {n_starts}" if run < n_starts else "improving the best grouping"
        tick = partial(progress, run / (runs + 1), f"{n_groups} groups: {doing}")
        tick()
        labels = next(guesses) if best is None or run < n_starts else _disturb(best, run, rng)
        grouping, rival = Grouping(panel, labels, n_groups), best.regression.squared_error if best else np.inf
        descend(grouping, steps, rival, tick)
        if grouping.regression.squared_error < _PROMISING * rival:
            grouping = _untangle(grouping, rng, steps, tick)
        if run < n_starts:
            ends.append(grouping.labels.astype(np.int8))
            errors.append(mean_loss(grouping))
        if best is None or grouping.regression.squared_error < rival:
            best = grouping
    assert best is not None
    converged = descend(best, tick=partial(progress, runs / (runs + 1), f"{n_groups} groups: settling"))
    observed = panel.rows > 0
    agreed = sum(1 - misclassification(best.labels[observed], end[observed]) >= AGREEMENT for end in ends)
    return Solution(best.labels, mean_loss(best), tuple(errors), agreed, converged)


def one_group(panel: Panel) -> Solution:
    """Return the solution for G = 1, which needs no search."""
    grouping = Grouping(panel, np.zeros(len(panel.rows), dtype=np.int64), 1)
    return Solution(grouping.labels, mean_loss(grouping), (), 0, True)


def mean_loss(grouping: Grouping) -> float:
    """Return Q of equation 2.1, in the data's units: the mean squared error over the usable rows."""
    return float(grouping.regression.squared_error / grouping.panel.rows.sum() * grouping.panel.unit**2)


def _disturb(best: Grouping, run: int, rng: np.random.Generator) -> np.ndarray:
    panel, losses = best.panel, best.extra_losses()
    if run % 3 == 0:
        labels = dissolve(best.labels, losses, rng)
    elif run % 3 == 1 and (subsets := minorities(panel.covariates)):
        labels = dissolve_among(subsets[rng.integers(len(subsets))], best.labels, losses, rng)
    else:
        labels = shake(losses, _SHAKE_VARIANCE * best.regression.squared_error / panel.rows.sum(), rng)
    return fill_groups(labels, best.n_groups, panel.rows > 0, rng)


def _untangle(grouping: Grouping, rng: np.random.Generator, steps: int, tick: Callable[[], None]) -> Grouping:
    """Exchange groups within a covariate's minority, and descend again, for as long as that helps."""
    panel, n_groups = grouping.panel, grouping.n_groups
    for _ in range(_MOST_EXCHANGES if minorities(panel.covariates) else 0):
        labels = exchange(grouping.labels, grouping.grams, panel.covariates, n_groups, rng)
        other = Grouping(panel, fill_groups(labels, n_groups, panel.rows > 0, rng), n_groups)
        descend(other, steps, grouping.regression.squared_error, tick)
        if not other.regression.squared_error < grouping.regression.squared_error:
            break
        grouping = other
    return grouping
