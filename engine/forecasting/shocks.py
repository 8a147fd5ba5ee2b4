"""How a surprise at some nodes spreads, by the fitted model's own arithmetic.

Everything is measured in surprises: a node's typical one-step error, after the transforms. That makes nodes of
different size comparable. A shock strikes its nodes alone, although real errors may arrive together.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.analysis import Analysis
from engine.errors import NetlagError
from engine.forecasting.forecast import check_request
from engine.forecasting.variance import blocks, sketch
from engine.models.system import System
from engine.progress import Progress, silent
from engine.words import unknown

EXACT_NODES = 2500


def shock_response(analysis: Analysis, nodes: str | Sequence[str], steps: int = 8) -> pd.DataFrame:
    """Raise `nodes` by one surprise each at the next time, and follow every node for `steps` more.

    The result has a row for each step, from 0, and a column for each node, in that node's own surprises.
    """
    series, system = analysis.data.series, analysis.fit.system
    check_request(series.n_nodes, steps)
    names, wanted = pd.Index(series.nodes), [nodes] if isinstance(nodes, str) else list(nodes)
    struck = names.get_indexer(pd.Index(wanted))
    if not wanted or (struck < 0).any():
        raise NetlagError(unknown("node", wanted[struck.argmin()] if wanted else "", series.nodes[:2000]))
    sizes, shock = _surprises(system), np.zeros(series.n_nodes)
    shock[struck] = sizes[struck]
    with np.errstate(over="ignore", invalid="ignore"):
        responses = system.respond(shock, series.n_times, steps + 1) / sizes
    return pd.DataFrame(_finite(responses), pd.RangeIndex(steps + 1, name="step"), names)


def influence(analysis: Analysis, steps: int = 8, progress: Progress = silent) -> pd.DataFrame:
    """Return each node's `influence` and `exposure` over the `steps` after a shock (Diebold and Yilmaz).

    With Psi_h the response at step h, the share of node i's variation that comes from node j is

        theta_ij = s_j^2 sum_h Psi_h[i, j]^2 / (the same summed over all j)

    Exposure is the sum of theta_ij over the other nodes j, and influence its sum over the other nodes i. Past
    a few thousand nodes both are unbiased estimates from a sketch.
    """
    series, system = analysis.data.series, analysis.fit.system
    check_request(series.n_nodes, steps)
    sizes = _surprises(system)
    with np.errstate(over="ignore", invalid="ignore"):
        if is_exact(system):
            given, received = _exact(system, sizes, series.n_times, steps + 1, progress)
        else:
            given, received = _sketched(system, sizes, steps + 1, progress)
    table = pd.DataFrame({"influence": _finite(given), "exposure": _finite(received)})
    return table.set_axis(pd.Index(series.nodes, name="node"))


def is_exact(system: System) -> bool:
    """Whether `influence` follows each node's shock separately. A system with seasons is never large."""
    return system.n_nodes <= EXACT_NODES or system.period > 1


def _surprises(system: System) -> np.ndarray:
    """Return each node's typical error. A node that the model fits exactly borrows the mean of the rest."""
    sizes = np.sqrt(system.noise.variance)
    real = sizes > 1e-12 * sizes.max()
    return np.where(real, sizes, sizes[real].mean() if real.any() else 1.0)


def _finite(values: np.ndarray) -> np.ndarray:
    if not np.isfinite(values).all():
        raise NetlagError("The shock grows beyond any number. Follow it for fewer steps, or fit a stable model.")
    return values


def _exact(system: System, sizes: np.ndarray, time: int, steps: int, progress: Progress) -> tuple[np.ndarray, ...]:
    parts: list[np.ndarray] = []
    for block in blocks(np.diag(sizes), steps):
        progress(sum(part.shape[1] for part in parts) / len(sizes), "Following each node's shock")
        parts.append(np.square(system.respond(block, time, steps)).sum(axis=0))
    shares = np.hstack(parts)
    shares /= shares.sum(axis=1, keepdims=True)
    np.fill_diagonal(shares, 0)
    return shares.sum(axis=0), shares.sum(axis=1)


def _sketched(system: System, sizes: np.ndarray, steps: int, progress: Progress) -> tuple[np.ndarray, ...]:
    """Sum along the rows of Psi_h, then along its columns, which are the rows for the transposed system."""
    received, total = _row_sums(system, sizes, steps, lambda done, words: progress(done / 2, words))
    transposed = System.constant([matrix.T for matrix in system.transitions[0]], system.intercepts[0], system.noise)
    given, _ = _row_sums(transposed, total**-0.5, steps, lambda done, words: progress(0.5 + done / 2, words))
    return given * sizes**2, np.minimum(received / total, 1)


def _row_sums(system: System, sizes: np.ndarray, steps: int, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Return sum_h sum_j (Psi_h[i, j] sizes[j])^2, without the term j = i and with it."""
    root, columns = sketch(sizes)
    parts: list[np.ndarray] = []
    for block in blocks(root, steps):
        progress(sum(part.shape[1] for part in parts) / root.shape[1], "Following the shocks")
        parts.append(np.square(system.respond(block, 0, steps)).sum(axis=0))
    squares = np.hstack(parts)
    total = squares.sum(axis=1)
    # A node's own column also holds its share of the other nodes, which the rest stand in for.
    return (total - squares[np.arange(len(sizes)), columns]) * root.shape[1] / (root.shape[1] - 1), total
