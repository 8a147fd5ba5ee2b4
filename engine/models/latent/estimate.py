"""From data to a fit: choose the number of groups, search, refine, then infer as in Theorem 4."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special

from engine.data.dataset import Dataset
from engine.errors import NetlagError
from engine.models.fit import coefficient_table
from engine.models.latent.findings import findings, warnings
from engine.models.latent.grouping import Grouping
from engine.models.latent.options import LatentOptions
from engine.models.latent.panel import covariate_columns, most_groups
from engine.models.latent.refinement import refine
from engine.models.latent.result import LatentFit
from engine.models.latent.selection import Problem
from engine.models.latent.simulate import transition
from engine.models.noise import Noise
from engine.models.profiles import Effect, Profile
from engine.models.system import System
from engine.progress import Progress, silent, within
from engine.words import count

_LEAST_FREEDOM = 10  # A group with fewer degrees of freedom borrows the variance of all.
_TINY = 1e-30


def fit_latent(data: Dataset, options: LatentOptions, seed: int = 0, progress: Progress = silent) -> LatentFit:
    """Fit equation 1.1."""
    problem = Problem(data, options, seed)
    panel, gic = problem.panel, None
    if options.groups == "auto":
        gic = problem.compare(within(progress, 0, 0.9))
        n_groups = int(gic.idxmin())
    elif (n_groups := most_groups(panel, options.groups)) < options.groups:
        raise NetlagError(
            f"{options.groups} groups are too many for {count(int(np.count_nonzero(panel.rows)), 'observed node')} and "
            f"{count(panel.rows.sum(), 'usable value')}. Ask for at most {n_groups} (groups={n_groups}), or load more."
        )
    solution = problem.solve(n_groups, within(progress, 0, 0.9))
    labels = solution.labels
    if options.refine and n_groups > 1:
        labels = refine(Grouping(panel, labels, n_groups), within(progress, 0.9, 0.98))
    progress(0.98, "Working out standard errors")
    grouping = _by_momentum(Grouping(panel, labels, n_groups))

    results = infer(data, options, grouping)
    results["criteria"]["gic"] = problem.gic(solution.loss, n_groups)
    fit = LatentFit(
        label=f"Who influences whom, {count(n_groups, 'group')}",
        options=options.model_dump(mode="json") | {"groups": n_groups},
        gic=gic,
        start_losses=solution.start_losses,
        agreed=solution.agreed,
        converged=solution.converged,
        refined=int((labels != solution.labels).sum()),
        **results,
    )
    return replace(fit, findings=findings(fit), warnings=problem.warnings + warnings(fit, panel))


def _by_momentum(grouping: Grouping) -> Grouping:
    order = np.argsort(-grouping.regression.effects[:, grouping.n_groups], kind="stable")
    return Grouping(grouping.panel, np.argsort(order)[grouping.labels], grouping.n_groups)


def infer(data: Dataset, options: LatentOptions, grouping: Grouping) -> dict[str, Any]:
    """Return the fields of a fit that follow from known groups, in the data's units.

    Each group's covariance is sigma² (X_g' X_g)^-1, with sigma² estimated from that group's own residuals.
    """
    panel, labels, regression, n_groups = grouping.panel, grouping.labels, grouping.regression, grouping.n_groups
    names, nodes = pd.Index([f"Group {g + 1}" for g in range(n_groups)]), pd.Index(data.nodes, name="node")
    errors = grouping.residuals()
    squares = np.bincount(labels, np.einsum("it,it->i", errors, errors))
    freedom = np.bincount(labels, panel.rows) - regression.estimable.sum(axis=1)
    pooled = max(squares.sum() / freedom.sum(), _TINY)
    variance = np.where(freedom >= _LEAST_FREEDOM, squares / np.maximum(freedom, 1), pooled)
    freedom = np.where(freedom >= _LEAST_FREEDOM, freedom, freedom.sum())
    covariance = variance[:, None, None] * regression.inverse

    terms = [*(f"group{h + 1}_lag1" for h in range(n_groups)), "own_lag1", *covariate_columns(data, options)]
    units = np.where(regression.estimable, np.where(np.arange(len(terms)) > n_groups, panel.unit, 1.0), np.nan)
    estimates, spreads = regression.effects * units, np.sqrt(np.abs(covariance.diagonal(0, 1, 2))) * units
    tables = [
        coefficient_table([name] * len(terms), terms, estimates[g], spreads[g], freedom[g])
        for g, name in enumerate(names)
    ]

    weights = sparse.csr_array((panel.weights, panel.followed, panel.starts), shape=(len(labels),) * 2)
    pairs = np.repeat(labels, np.diff(panel.starts)) * n_groups + labels[panel.followed]
    links, strength = (np.bincount(pairs, w, n_groups**2).reshape(n_groups, n_groups) for w in (None, panel.weights))
    influence = pd.concat([table[:n_groups] for table in tables], ignore_index=True).drop(columns="term")
    influence.insert(1, "source", np.tile(names, n_groups))
    influence["links"] = links.ravel()

    errors *= panel.unit
    residuals = np.full(data.series.values.shape, np.nan)
    np.copyto(residuals[1:], errors.T, where=panel.used.T > 0)
    chances = special.softmax(-grouping.extra_losses() / (2 * pooled), axis=1)
    mine = (np.arange(len(labels)), labels)
    n_obs, size = int(panel.rows.sum()), int(regression.estimable.sum()) + 1
    loss = max(squares.sum() / n_obs, _TINY) * panel.unit**2
    loglik = -n_obs / 2 * (np.log(2 * np.pi * loss) + 1)
    return {
        "coefficients": pd.concat(tables, ignore_index=True),
        "system": System.constant(
            [transition(weights, labels, regression.effects[:, :n_groups], regression.effects[:, n_groups])],
            grouping.levels[mine] * panel.unit,
            Noise.from_residuals(residuals, variance[labels] * panel.unit**2),
        ),
        "residuals": residuals,
        "n_obs": n_obs,
        "criteria": {
            "loss": float(loss),
            "loglik": float(loglik),
            "aic": float(2 * size - 2 * loglik),
            "bic": float(np.log(n_obs) * size - 2 * loglik),
        },
        "groups": pd.Series(pd.Categorical.from_codes(labels, names), index=nodes, name="group"),
        "influence": influence,
        "membership": pd.DataFrame(chances, index=nodes, columns=names),
        "certainty": pd.Series(chances[mine], index=nodes, name="certainty"),
        "profiles": tuple(
            Profile(
                name,
                Effect(estimates[g, n_groups], spreads[g, n_groups]),
                _average_effect(estimates[g, :n_groups], covariance[g, :n_groups, :n_groups], strength[g]),
            )
            for g, name in enumerate(names)
        ),
    }


def _average_effect(estimates: np.ndarray, covariance: np.ndarray, strength: np.ndarray) -> Effect:
    """Return a group's network effects averaged over its links: its response when all whom it follows rise by one."""
    if np.isnan(estimates).all():
        return Effect()
    shares = strength / strength.sum()
    return Effect(float(np.nansum(shares * estimates)), float(np.sqrt(abs(shares @ covariance @ shares))))
