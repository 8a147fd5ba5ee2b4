"""Fitting the grouped network VAR: finding the groups, then assembling the result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data.dataset import Dataset
from engine.errors import NetlagError
from engine.models.checks import check_series
from engine.models.fit import coefficient_table
from engine.models.grouped import inference, search, wording
from engine.models.grouped.inference import Estimates
from engine.models.grouped.options import GroupedOptions
from engine.models.grouped.result import GroupedFit
from engine.models.grouped.search import Solution
from engine.models.grouped.selection import Problem
from engine.models.grouped.simulate import transition
from engine.models.noise import Noise
from engine.models.system import System
from engine.progress import Progress, silent, within
from engine.words import count, quoted

_MOST_KNOWN_GROUPS = 200


def fit_grouped(data: Dataset, options: GroupedOptions, seed: int = 0, progress: Progress = silent) -> GroupedFit:
    """Fit Zhu and Pan's model. Discovered groups are numbered by rising momentum."""
    assert data.network is not None
    warnings = check_series(data.series)
    problem = Problem.build(data, options, seed, within(progress, 0, 0.1))
    scores = None
    if options.community is not None:
        solution, names = _known_groups(data, problem, options.community)
    else:
        solution, scores = _discover(problem, within(progress, 0.1, 0.9))
        names = [f"Group {k + 1}" for k in range(solution.n_groups)] if solution.n_groups > 1 else ["all"]

    progress(0.9, "Measuring uncertainty")
    panel, lags, labels = problem.panel, options.lags, solution.labels
    estimates = inference.estimate(problem.mixture, solution.weights)
    theta = panel.in_data_units(estimates.coefficients)
    variance = estimates.variance * estimates.rows / estimates.dof * panel.scale[-1] ** 2
    residuals = panel.residuals(theta[labels])
    shared = options.errors == "correlated" or (
        options.errors == "auto" and inference.errors_are_shared(residuals, variance[labels])
    )
    errors, dof, doubts = _standard_errors(problem, solution, estimates, shared)

    progress(0.95, "Building the model")
    weights = data.network.normalised()
    transitions = [transition(weights, theta[labels, lag], theta[labels, lags + lag]) for lag in range(1, lags + 1)]
    noise = Noise.from_residuals(residuals, variance[labels])
    nodes = pd.Index(data.nodes, name="node")
    discovered = solution.starts > 0
    tables = [
        coefficient_table([name] * len(panel.terms), panel.terms, row, error, freedom)
        for name, row, error, freedom in zip(
            names, *np.where(estimates.exists, [theta, errors], np.nan), dof, strict=True
        )
    ]
    fit = GroupedFit(
        label=wording.label(options, len(names)),
        options=options.model_dump(mode="json") | {"groups": options.groups if options.community else len(names)},
        coefficients=pd.concat(tables, ignore_index=True),
        system=System.constant(transitions, panel.intercepts(theta[labels]), noise),
        residuals=residuals,
        n_obs=problem.n_obs,
        criteria=problem.criteria(solution),
        groups=pd.Series(pd.Categorical.from_codes(labels, names), nodes, name="group"),
        membership=pd.DataFrame(solution.membership.T, nodes, names) if discovered else None,
        certainty=pd.Series(solution.membership[labels, np.arange(len(nodes))], nodes) if discovered else None,
        shares=pd.Series(solution.weights.mean(axis=1), names),
        noise=pd.Series(np.sqrt(variance), names),
        scores=scores,
        starts=solution.starts,
        agreeing=solution.agreeing,
        converged=solution.converged,
        stationarity=float(np.abs(theta[:, 1 : panel.n_dynamic]).sum(axis=1).max()),
        shared_errors=shared,
    )
    exact = np.array(names)[estimates.variance <= problem.mixture.variance_floor]
    warnings += wording.warnings(fit, data, options, list(exact)) + doubts
    return replace(fit, findings=wording.findings(fit, options), warnings=warnings)


def _known_groups(data: Dataset, problem: Problem, community: str) -> tuple[Solution, list[str]]:
    labels = data.node_table().labels(community)
    names, codes = list(labels.cat.categories), labels.cat.codes.to_numpy()
    if len(names) > _MOST_KNOWN_GROUPS:
        raise NetlagError(
            f"The attribute '{community}' takes {len(names):,} values, and the limit for known groups is "
            f"{_MOST_KNOWN_GROUPS}. Choose another attribute, or let the model discover the groups."
        )
    rows = np.bincount(codes, problem.mixture.moments.counts, len(names))
    if (short := rows <= len(problem.panel.terms)).any():
        raise NetlagError(
            f"In '{community}', {quoted(np.array(names)[short])} has too few usable values for "
            f"{len(problem.panel.terms)} effects. Merge it with another group in the node table, or use fewer effects."
        )
    return search.known(problem.mixture, codes, len(names)), names


def _discover(problem: Problem, progress: Progress) -> tuple[Solution, pd.DataFrame | None]:
    """Solve for the number of groups asked for, or the nearest below it that leaves no group empty."""
    options, scores = problem.options, None
    if options.groups == "auto":
        solutions = problem.scan(progress)
        scores = problem.scores(solutions)
        solution = solutions[int(scores[options.criterion].idxmin())]
    elif options.groups > problem.most_groups:
        raise NetlagError(
            f"{count(problem.mixture.moments.n_nodes, 'node')} with {count(problem.n_obs, 'usable value')} can't "
            f"support {options.groups} groups. Choose at most {problem.most_groups}."
        )
    else:
        solution = next(filter(None, (problem.solve(k, progress) for k in range(options.groups, 0, -1))))
    momentum = inference.estimate(problem.mixture, solution.weights).coefficients[:, 1 : options.lags + 1].sum(axis=1)
    order = np.argsort(momentum, kind="stable")
    return replace(solution, weights=solution.weights[order], membership=solution.membership[order]), scores


def _standard_errors(
    problem: Problem, solution: Solution, estimates: Estimates, shared: bool
) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:
    """Return errors in the data's units, each group's degrees of freedom, and any warning about them."""
    covariance, dof = estimates.covariance, estimates.dof
    doubts: tuple[str, ...] = ()
    if solution.starts and problem.options.method == "em":
        allowing = inference.membership_covariance(problem.mixture.moments, solution.weights, estimates)
        if allowing is None:
            doubts = (
                "The groups overlap so much that the intervals can't allow for doubt about membership, and so are "
                "too narrow. Choose fewer groups.",
            )
        else:
            covariance = allowing
    if shared:
        sandwich, n_times = inference.shared_error_covariance(problem.panel, solution.weights, estimates)
        if n_times < inference.LEAST_TIMES_FOR_SHARED_ERRORS:
            raise NetlagError(
                f"Allowing for surprises shared between nodes needs {inference.LEAST_TIMES_FOR_SHARED_ERRORS} usable "
                f"times, and the data has {n_times}. Treat them as independent (errors=independent)."
            )
        covariance, dof = covariance - estimates.covariance + sandwich, np.minimum(dof, n_times - 1)
    else:
        covariance = covariance * (estimates.rows / dof)[:, None, None]
    unscaling = problem.panel.unscaling
    return np.sqrt(np.maximum(np.einsum("ij,kjl,il->ki", unscaling, covariance, unscaling), 0.0)), dof, doubts
