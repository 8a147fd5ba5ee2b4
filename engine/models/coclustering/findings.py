"""A co-clustering fit in plain sentences."""

import numpy as np

from engine.models.coclustering.layout import Layout
from engine.models.coclustering.result import CoclusteringFit
from engine.models.coclustering.stability import Stability
from engine.words import count, listing

LEAST_GAIN = 0.002


def findings(fit: CoclusteringFit) -> tuple[str, ...]:
    sentences = (describe_counts(fit), describe_stability(fit), describe_companions(fit), describe_gain(fit))
    return tuple(filter(None, sentences))


def cautions(fit: CoclusteringFit) -> tuple[str, ...]:
    """Return warnings about communities that should not be read as structure."""
    remedy = "a longer series or fewer communities"
    if fit.strength is None:
        remedy = f"the recommended estimator, {remedy}"
    if fit.stability.verdict == "unstable":
        return (
            f"These communities are too unstable to interpret: their stability score is {_score(fit.stability)}, "
            f"where 0 is chance and 1 is perfect. They may be nothing but noise. Try {remedy}.",
        )
    if fit.gain < LEAST_GAIN:
        return (
            "The links don't improve forecasts of held-out times, so these communities may only show which series "
            "move together, and not which lead or follow.",
        )
    return ()


def movers(fit: CoclusteringFit) -> int:
    """Return how many series change community along their path."""
    return int((np.ptp(fit.labels, axis=1) > 0).sum())


def describe_counts(fit: CoclusteringFit) -> str:
    counts, layout, n_series = fit.counts, fit.layout, len(fit.nodes)
    if layout.structure == "var":
        if not movers(fit):
            return f"The {n_series:,} series form {counts[0]} communities, the same for sending and receiving."
        return f"The {n_series:,} series form {counts[0]} sending communities and {counts[1]} receiving ones."
    number = f"{counts[0]}" if len(set(counts)) == 1 else f"{min(counts)} to {max(counts)}"
    moved = movers(fit)
    change = "none changes" if not moved else "1 changes" if moved == 1 else f"{moved:,} change"
    return f"The {n_series:,} series form {number} communities, and {change} community {along(layout)}."


def along(layout: Layout) -> str:
    """Return the words for the course of a path."""
    if layout.cyclic:
        return f"from one {layout.noun} to another"
    return "between the short and the long term" if layout.structure == "vhar" else "between sending and receiving"


def describe_stability(fit: CoclusteringFit) -> str:
    meaning = {
        "stable": "are stable: separate halves of the data find much the same ones",
        "tentative": "are tentative: separate halves of the data agree on them only in part, so trust the broad "
        "pattern and not any one series' place",
        "unstable": "are too unstable to interpret: separate halves of the data hardly agree on them",
    }[fit.stability.verdict]
    return f"The communities {meaning} (score {_score(fit.stability)}; 0 is chance, 1 is perfect)."


def companions(fit: CoclusteringFit) -> list[list[str]]:
    """Return the sets of two or more series that share a whole path, largest first."""
    _, path, sizes = np.unique(fit.labels, axis=0, return_inverse=True, return_counts=True)
    names = np.array(fit.nodes, dtype=object)
    return [list(names[path == k]) for k in np.argsort(-sizes, kind="stable") if sizes[k] > 1]


def describe_companions(fit: CoclusteringFit) -> str:
    sets = companions(fit)
    if fit.stability.verdict == "unstable" or not sets:
        return ""
    others = f" So {'does' if len(sets) == 2 else 'do'} {count(len(sets) - 1, 'other set')}." if sets[1:] else ""
    return f"{listing(sets[0], 6)} stay together throughout.{others}"


def describe_gain(fit: CoclusteringFit) -> str:
    if fit.gain >= LEAST_GAIN:
        return (
            f"Knowing the other series' past is associated with {fit.gain:.{int(fit.gain < 0.1)}%} smaller squared "
            "errors on held-out times than each series' own past alone."
        )
    if fit.gain > -0.02:
        return "On held-out times, the other series' past adds nothing to each series' own past."
    return (
        f"On held-out times, squared errors are {1 - fit.gain:.2f} times those from each series' own past alone: "
        "there are too many links to estimate from so few times."
    )


def _score(stability: Stability) -> str:
    return f"{max(stability.score, 0):.2f}"
