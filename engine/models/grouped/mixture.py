"""The mixture likelihood of Zhu and Pan, section 3.2, and its EM algorithm, run for many starts at once.

Their equation 3.3 puts the share alpha_k inside the product over time, and 3.4 leaves out the factor 1 / sigma_k. A
node draws its group once, so the likelihood used here is

    prod_i sum_k alpha_k prod_t phi((Y_it - X_it' theta_k) / sigma_k) / sigma_k

Parameters are held as an array of shape (starts, groups, terms + 2): theta_k, log sigma_k^2 and log alpha_k.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.models.grouped.panel import Moments, least_squares
from engine.progress import Progress, silent

_RIDGE = 1e-12  # Relative to a group's rows. It keeps a step defined where a regressor is constant in the group.
_MOST_CYCLES = 400


@dataclass(frozen=True, eq=False)
class Climb:
    """Where each start ended. `loglik` is minus infinity for a start that lost a group."""

    parameters: np.ndarray
    loglik: np.ndarray
    converged: np.ndarray


@dataclass(frozen=True, eq=False)
class Mixture:
    moments: Moments

    @cached_property
    def variance_floor(self) -> float:
        """The least variance of a group. Without one, a group of constant series has an infinite likelihood."""
        products = self.moments.pooled(np.ones(self.moments.n_nodes))
        return max(1e-8 * float(least_squares(products)[2] / products[0, 0]), 1e-12)

    @property
    def least_rows(self) -> int:
        """The rows that a group needs, below which it could fit its members by chance alone."""
        return self.moments.n_terms + 3

    def log_densities(self, parameters: np.ndarray) -> np.ndarray:
        """Return the log density of each node's series under each group, of shape (..., groups, nodes)."""
        rows, columns = self.moments.pairs
        contrast = parameters[..., :-1].copy()
        contrast[..., -1] = -1.0
        log_variance = parameters[..., -2]
        weights = contrast[..., rows] * contrast[..., columns] * np.where(rows == columns, -0.5, -1.0)
        weights *= np.exp(-log_variance)[..., None]
        weights[..., 0] -= 0.5 * (np.log(2 * np.pi) + log_variance)
        return (weights.reshape(-1, len(rows)) @ self.moments.packed.T).reshape(*weights.shape[:-1], -1)

    def expect(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The E-step, equation 3.4. Returns z_ik, of shape (..., groups, nodes), and the log-likelihood."""
        membership = self.log_densities(parameters)
        membership += parameters[..., -1:]
        top = membership.max(axis=-2, keepdims=True)
        membership -= top
        # Numbers that underflow are very slow to compute with.
        np.exp(np.maximum(membership, -100.0, out=membership), out=membership)
        total = membership.sum(axis=-2, keepdims=True)
        membership /= total
        return membership, (top + np.log(total)).sum(axis=(-2, -1))

    def maximise(self, membership: np.ndarray) -> np.ndarray:
        """The M-step, equations 3.5 and 3.6, with each node's own number of rows in place of T."""
        products = self.moments.pooled(membership)
        rows = np.maximum(products[..., 0, 0], 1e-100)
        gram, cross = products[..., :-1, :-1], products[..., :-1, -1:]
        ridge = _RIDGE * np.maximum(np.diagonal(gram, axis1=-2, axis2=-1), rows[..., None])
        coefficients = np.linalg.solve(gram + ridge[..., None] * np.eye(self.moments.n_terms), cross)
        squares = products[..., -1, -1] - (coefficients * (2 * cross - gram @ coefficients)).sum(axis=(-2, -1))
        sizes = np.maximum(membership.sum(axis=-1), 1e-100)
        logs = np.log([np.maximum(squares / rows, self.variance_floor), sizes / sizes.sum(axis=-1, keepdims=True)])
        return np.concatenate([coefficients[..., 0], np.moveaxis(logs, 0, -1)], axis=-1)

    def step(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the next parameters, and the log-likelihood of those given."""
        membership, loglik = self.expect(parameters)
        return self.maximise(membership), loglik

    def climb(self, parameters: np.ndarray, tolerance: float, progress: Progress = silent) -> Climb:
        """Run EM from each start until a step gains less than `tolerance` in log-likelihood.

        Short series make EM crawl, so every two steps are extrapolated (Varadhan and Roland's SQUAREM). A leap is
        kept only where it raises the likelihood, so the climb never descends.
        """
        parameters = parameters.copy()
        active, reach = np.arange(len(parameters)), np.full(len(parameters), 1.0)
        for cycle in range(_MOST_CYCLES):
            progress(max(1 - len(active) / len(parameters), cycle / _MOST_CYCLES), "Searching for groups")
            start = parameters[active]
            first, before = self.step(start)
            second, after = self.step(first)
            parameters[active] = second
            moving = after - before > tolerance
            active, start, first, second, after = (part[moving] for part in (active, start, first, second, after))
            if not len(active):
                break
            leap, length = self._extrapolate(start, first, second, reach[active])
            landed, height = self.step(leap)
            better = height >= after
            parameters[active[better]] = landed[better]
            reach[active] = np.where(better, np.maximum(reach[active], 3 * length), np.maximum(length / 3, 1.0))
        membership, loglik = self.expect(parameters)
        owns_a_node = (membership >= membership.max(axis=1, keepdims=True)).any(axis=2)
        whole = (owns_a_node & (membership @ self.moments.counts >= self.least_rows)).all(axis=1)
        return Climb(parameters, np.where(whole, loglik, -np.inf), ~np.isin(np.arange(len(parameters)), active))

    def _extrapolate(
        self, start: np.ndarray, first: np.ndarray, second: np.ndarray, reach: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        change, bend = first - start, second - 2 * first + start
        ratio = np.square(change).sum(axis=(1, 2)) / np.maximum(np.square(bend).sum(axis=(1, 2)), 1e-100)
        length = np.clip(np.sqrt(ratio), 1.0, reach)[:, None, None]
        leap = start + 2 * length * change + length**2 * bend
        leap[..., -2] = np.maximum(leap[..., -2], np.log(self.variance_floor))
        leap[..., -1] -= np.logaddexp.reduce(leap[..., -1], axis=1, keepdims=True)
        return leap, length[:, 0, 0]
