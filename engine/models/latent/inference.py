"""What follows once the groups are settled: standard errors (Theorem 4), certainty and the fitted system."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special

from engine.data.dataset import Dataset
from engine.errors import NetlagError
from engine.models.fit import coefficient_table
from engine.models.grouped.inference import LEAST_TIMES_FOR_SHARED_ERRORS, errors_are_shared
from engine.models.latent.grouping import Grouping
from engine.models.latent.options import LatentOptions
from engine.models.latent.panel import covariate_columns
from engine.models.latent.simulate import transition
from engine.models.noise import Noise
from engine.models.profiles import Effect, Profile
from engine.models.system import System

_LEAST_FREEDOM = 10  # A group with fewer degrees of freedom borrows the variance of all.
_TINY = 1e-30


def infer(data: Dataset, options: LatentOptions, grouping: Grouping) -> dict[str, Any]:
    """Return the fields of a fit that follow from known groups, in the data's units."""
    panel, labels, regression, n_groups = grouping.panel, grouping.labels, grouping.regression, grouping.n_groups
    names, nodes = pd.Index([f"Group {g + 1}" for g in range(n_groups)]), pd.Index(data.nodes, name="node")
    errors = grouping.residuals()
    residuals = np.full(data.series.values.shape, np.nan)
    np.multiply(errors.T, panel.unit, out=residuals[1:], where=panel.used.T > 0)

    squares = np.bincount(labels, np.einsum("it,it->i", errors, errors))
    freedom = np.bincount(labels, panel.rows) - regression.estimable.sum(axis=1)
    pooled, enough = max(squares.sum() / freedom.sum(), _TINY), freedom >= _LEAST_FREEDOM
    variance = np.where(enough, np.maximum(squares / np.maximum(freedom, 1), _TINY), pooled)
    node_variance = variance[labels] * panel.unit**2
    covariance, freedom = variance[:, None, None] * regression.inverse, np.where(enough, freedom, freedom.sum())
    shared = options.errors == "correlated" or (
        options.errors == "auto" and errors_are_shared(residuals, node_variance)
    )
    if shared:
        covariance, n_times = _clustered_by_time(grouping, errors)
        freedom = np.minimum(freedom, n_times - 1)
    chances = special.softmax(-grouping.extra_losses() / (2 * pooled), axis=1)
    if options.intervals == "recommended":
        covariance = covariance + _from_doubt(grouping, chances)

    terms = [*(f"group{h + 1}_lag1" for h in range(n_groups)), "own_lag1", *covariate_columns(data, options)]
    units = np.where(regression.estimable, np.where(np.arange(len(terms)) > n_groups, panel.unit, 1.0), np.nan)
    estimates, spreads = regression.effects * units, np.sqrt(np.abs(covariance.diagonal(0, 1, 2))) * units
    tables = [
        coefficient_table([name] * len(terms), terms, estimates[g], spreads[g], freedom[g])
        for g, name in enumerate(names)
    ]

    pairs = np.repeat(labels, np.diff(panel.starts)) * n_groups + labels[panel.followed]
    links, strength = (np.bincount(pairs, w, n_groups**2).reshape(n_groups, n_groups) for w in (None, panel.weights))
    influence = pd.concat([table[:n_groups] for table in tables], ignore_index=True).drop(columns="term")
    influence.insert(1, "source", np.tile(names, n_groups))
    influence["links"] = links.ravel()
    profiles = tuple(
        Profile(
            name,
            Effect(estimates[g, n_groups], spreads[g, n_groups]),
            _average_effect(estimates[g, :n_groups], covariance[g, :n_groups, :n_groups], strength[g]),
        )
        for g, name in enumerate(names)
    )

    own = np.arange(len(labels)), labels
    matrix = transition(_weights(grouping), labels, regression.effects[:, :n_groups], regression.effects[:, n_groups])
    noise = Noise.from_residuals(residuals, node_variance)
    n_obs = int(panel.rows.sum())
    return {
        "coefficients": pd.concat(tables, ignore_index=True),
        "system": System.constant([matrix], grouping.levels[own] * panel.unit, noise),
        "residuals": residuals,
        "n_obs": n_obs,
        "criteria": _criteria(max(squares.sum() / n_obs, _TINY) * panel.unit**2, n_obs, regression.estimable.sum() + 1),
        "groups": pd.Series(pd.Categorical.from_codes(labels, names), index=nodes, name="group"),
        "influence": influence,
        "membership": pd.DataFrame(chances, index=nodes, columns=names),
        "certainty": pd.Series(chances[own], index=nodes, name="certainty"),
        "profiles": profiles,
        "shared_errors": shared,
    }


def _from_doubt(grouping: Grouping, chances: np.ndarray) -> np.ndarray:
    """Return the covariance that uncertain membership adds to each group's effects. Theorem 4 leaves it out.

    Nodes near a boundary change group as the effects move, which flattens the loss from H = X'X / s^2 to H - M.
    M sums p (1 - p) times the square of each node's score, where p is its chance of being in the group. The
    sandwich (H - M)^-1 H (H - M)^-1 then exceeds H^-1 by 2 H^-1 M H^-1, to first order.
    """
    grams = np.tril(grouping.grams) + np.tril(grouping.grams, -1).mT
    regression, levels, width = grouping.regression, grouping.levels, grouping.n_groups + 1
    added = []
    for g, inverse in enumerate(regression.inverse):
        crossed = (
            grams[:, :, -1] - grams[:, :, :width] @ regression.effects[g, :width] - grams[:, :, width] * levels[:, [g]]
        )
        pulls = np.hstack([crossed[:, :width], crossed[:, [width]] * grouping.panel.covariates]) @ inverse
        added.append((pulls.T * chances[:, g] * (1 - chances[:, g])) @ pulls)
    return 2 * np.array(added)


def _weights(grouping: Grouping) -> sparse.csr_array:
    panel = grouping.panel
    return sparse.csr_array((panel.weights, panel.followed, panel.starts), shape=(len(panel.rows),) * 2)


def _clustered_by_time(grouping: Grouping, errors: np.ndarray) -> tuple[np.ndarray, int]:
    """Return each group's sandwich covariance, which allows any correlation within a time, and the times used."""
    panel, weights, past = grouping.panel, _weights(grouping), grouping.panel.values[:, :-1]
    n_times = int(panel.used.any(axis=0).sum())
    if n_times < LEAST_TIMES_FOR_SHARED_ERRORS:
        raise NetlagError(
            f"Allowing for surprises shared between nodes needs {LEAST_TIMES_FOR_SHARED_ERRORS} usable times, and "
            f"the data has {n_times}. Treat them as independent (errors=independent)."
        )
    members = (grouping.labels == np.arange(grouping.n_groups)[:, None]).astype(np.float64)
    scores = [members @ ((weights[:, inside] @ past[inside]) * panel.boost * errors) for inside in members > 0]
    scores += [members @ (past * errors), *((members * z) @ errors for z in panel.covariates.T)]
    pull = grouping.regression.inverse @ np.stack(scores, axis=1)
    return pull @ pull.transpose(0, 2, 1) * n_times / (n_times - 2), n_times


def _criteria(loss: float, n_obs: int, size: int) -> dict[str, float]:
    """Return Q and the Gaussian scores, which count the effects and one variance but not the memberships."""
    loglik = -n_obs / 2 * (np.log(2 * np.pi * loss) + 1)
    scores = {"loss": loss, "loglik": loglik, "aic": 2 * size - 2 * loglik, "bic": np.log(n_obs) * size - 2 * loglik}
    return {name: float(score) for name, score in scores.items()}


def _average_effect(estimates: np.ndarray, covariance: np.ndarray, strength: np.ndarray) -> Effect:
    """Return a group's network effects averaged over its links: its response when all whom it follows rise by one."""
    if np.isnan(estimates).all():
        return Effect()
    shares = strength / strength.sum()
    return Effect(float(np.nansum(shares * estimates)), float(np.sqrt(abs(shares @ covariance @ shares))))
