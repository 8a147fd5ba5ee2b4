"""Fitting GNAR by least squares (Nason, Salnikov and Cortina-Borja 2024, equations 1, 2 and 6):

    X_t = sum_k (alpha_k X_(t-k) + sum_(r <= s_k) beta_kr Z^r_(t-k)) + sum_h sum_j lambda_hj D^h_(t-j) + u_t

Momentum (alpha) is global, local to each node, or by community; in the last case so are the other effects.
The drivers D are those of Nason and Wei (2022). There is no intercept, and one pooled variance.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from engine.data.dataset import Dataset
from engine.errors import NetlagError
from engine.models.checks import check_series
from engine.models.fit import Fit, coefficient_table
from engine.models.gnar import findings
from engine.models.gnar.design import Term, order_terms
from engine.models.gnar.options import GnarOptions, Order
from engine.models.gnar.problem import Problem, pose
from engine.models.gnar.search import search_orders
from engine.models.gnar.solve import Solution, gaussian_criteria, solve_locally, solve_separately
from engine.models.gnar.stages import require_stages
from engine.models.noise import Noise
from engine.models.system import DriverEffect, System
from engine.progress import Progress, silent, within
from engine.words import count, unknown

_MOST_PRODUCTS = 120_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class GnarFit(Fit):
    """`effect_sum` is the largest sum of |alpha| and |beta| at any node: below one suffices for stationarity."""

    variance: float
    effect_sum: float

    def extras(self) -> dict[str, Any]:
        return {"variance": self.variance, "effect_sum": self.effect_sum}


def fit_gnar(data: Dataset, options: GnarOptions, seed: int = 0, progress: Progress = silent) -> GnarFit:
    assert data.network is not None
    series, warnings = data.series, check_series(data.series)
    common, special = _orders(data, options, seed, within(progress, 0, 0.7))
    if not data.network.n_edges:  # The same model on no network, which the test of the network asks for.
        common, special = (0,) * len(common), {name: (0,) * len(order) for name, order in special.items()}
    progress(0.7, "Estimating the effects")
    depth = max(max(order) for order in (common, *special.values()))
    problem = pose(data, options, require_stages(data.network, depth), seed)
    for name in special:
        if name not in problem.names:
            raise NetlagError(unknown("community", name, problem.names))

    local = options.alpha == "local"
    orders = [common] if local else [special.get(name, common) for name in problem.names]
    wanted = [{*order_terms(order), *problem.driver_terms} for order in orders]
    terms = [*sorted(set().union(*wanted) - {*problem.driver_terms}), *problem.driver_terms]
    used = np.array([[term in each for term in terms] for each in wanted])
    start = max(term.lag for term in terms)
    _require_room(series.n_times, start, len(problem.names), len(terms), local)

    rows = problem.design.usable(terms, used if local else used[problem.labels], start)
    products = problem.design.products(terms, rows, problem.labels)
    own = np.array([term.own for term in terms])
    solution = solve_locally(products, used[0], own) if local else solve_separately(products, used)
    n_obs = int(rows.sum())
    dof = n_obs - solution.n_parameters
    if dof < 1 or not solution.n_parameters:
        raise NetlagError(
            f"Too many lags for the sample: with {count(start, 'lag')}, only {count(n_obs, 'value')} can be used, "
            "which is too few to estimate the effects. Use fewer lags, or data with more times and fewer gaps."
        )

    progress(0.9, "Checking the errors")
    variance = solution.squared_error / dof
    effects = np.nan_to_num(solution.estimates)[problem.labels]
    residuals = problem.design.residuals(terms, effects, rows).T
    coefficients = _coefficients(problem, terms, used, solution, variance, dof, local)
    noise = Noise.from_residuals(residuals, np.full(series.n_nodes, variance))
    criteria = gaussian_criteria(solution.squared_error, n_obs, solution.n_parameters)
    chosen = options.model_dump(mode="json") | {"stages": list(common)}
    return GnarFit(
        label=findings.label(options, orders),
        options=chosen | {"community_stages": {name: list(order) for name, order in special.items()}},
        coefficients=coefficients,
        system=gnar_system(problem, terms, effects, noise),
        residuals=residuals,
        n_obs=n_obs,
        criteria=criteria | _determinant_criteria(residuals[start:], series.n_times, solution.n_parameters),
        groups=problem.groups,
        findings=findings.findings(coefficients, options, 1 - solution.squared_error / products[:, -1, -1].sum()),
        warnings=warnings + findings.warnings(data, options, coefficients, residuals[start:]),
        variance=variance,
        effect_sum=float(np.abs(effects[:, [term.driver is None for term in terms]]).sum(axis=1).max()),
    )


def _orders(data: Dataset, options: GnarOptions, seed: int, progress: Progress) -> tuple[Order, dict[str, Order]]:
    """Return the common order, and the orders of the communities that have their own."""
    common, special = options.stages, options.community_stages if options.alpha == "community" else {}
    if isinstance(common, str) or isinstance(special, str):
        search = search_orders(data, options, seed, progress)
        common = search.best if isinstance(common, str) else common
        special = search.by_community if isinstance(special, str) else special
    return common, special


def _require_room(n_times: int, lags: int, n_groups: int, n_terms: int, local: bool) -> None:
    most = (n_times - 1) // 2 if local else n_times - 2
    if lags > most:
        raise NetlagError(
            f"Too many lags for the sample: {count(lags, 'lag')} can't be estimated from {count(n_times, 'time')}"
            f"{' when each node has its own momentum' if local else ''}. Use at most {most}, or a longer series."
        )
    if n_groups * n_terms**2 > _MOST_PRODUCTS:
        raise NetlagError(
            f"{n_terms} effects for each of {n_groups:,} nodes or communities would need too much memory. "
            "Use fewer lags, or let all nodes share their effects."
        )


def _coefficients(
    problem: Problem, terms: list[Term], used: np.ndarray, solution: Solution, variance: float, dof: int, local: bool
) -> pd.DataFrame:
    names, term_names = np.array(problem.names, dtype=object), np.array([term.name for term in terms], dtype=object)
    if local:
        listed = [np.arange(len(names) if term.own else 1) for term in terms]
        group, term = np.concatenate(listed), np.repeat(np.arange(len(terms)), list(map(len, listed)))
        shown = np.where(np.array([term.own for term in terms])[term], names[group], "all")
    else:
        group, term = np.nonzero(used)
        shown = names[group]
    errors = np.sqrt(variance * solution.spread[group, term])
    return coefficient_table(list(shown), list(term_names[term]), solution.estimates[group, term], errors, dof)


def transition_matrices(
    weights: list[sparse.csr_array], terms: list[Term], effects: np.ndarray
) -> list[sparse.csr_array]:
    """Return Phi_k = diag(alpha_k) + sum_r diag(beta_kr) W_r, from `effects` of shape (nodes, terms)."""
    n = len(effects)
    matrices = [sparse.csr_array((n, n)) for _ in range(max(term.lag for term in terms if term.driver is None))]
    for term, effect in zip(terms, effects.T, strict=True):
        if term.driver is None:
            base = sparse.eye_array(n, format="csr") if term.own else weights[term.stage - 1]
            scaled = base.data * np.repeat(effect, np.diff(base.indptr))
            matrices[term.lag - 1] += sparse.csr_array((scaled, base.indices, base.indptr), shape=(n, n))
    return matrices


def gnar_system(problem: Problem, terms: list[Term], effects: np.ndarray, noise: Noise) -> System:
    """Return the fitted system, whose intercept adds back the means that centring took out."""
    matrices = transition_matrices(problem.weights, terms, effects)
    drivers = [DriverEffect(t.driver, t.lag, effects[:, k]) for k, t in enumerate(terms) if t.driver is not None]
    intercept = problem.means - sum(matrix @ problem.means for matrix in matrices)
    for driver in drivers:
        intercept -= driver.effect * problem.driver_means[driver.name]
    return System.constant(matrices, intercept, noise, drivers)


def _determinant_criteria(residuals: np.ndarray, n_times: int, n_parameters: int) -> dict[str, float]:
    """Return the AIC and BIC of R's GNAR package, which exist only with at least as many times as nodes."""
    if len(residuals) < residuals.shape[1]:
        return {}
    errors = np.nan_to_num(residuals)
    products = errors.T @ errors / n_times
    try:
        pivots = np.square(np.diagonal(np.linalg.cholesky(products)))
    except np.linalg.LinAlgError:
        return {}
    if (pivots <= 1e-12 * np.diagonal(products)).any():
        return {}
    logdet, share = np.log(pivots).sum(), n_parameters / n_times
    return {"aic_det": logdet + 2 * share, "bic_det": logdet + np.log(n_times) * share}
