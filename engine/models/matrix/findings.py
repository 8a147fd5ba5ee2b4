"""What a fit found, and what to beware of, in words. `nouns` say what a row and a column are."""

import numpy as np

from engine.models.fit import with_interval
from engine.models.matrix.panel import Panel
from engine.models.matrix.result import MatrixFit
from engine.words import count, listing

_FAR_MORE = 3.0  # Observation rates that vary this many times more than the model allows earn a warning.
_FEW_VALUES = 3.0


def effect_in_words(fit: MatrixFit, side: str, noun: str) -> str | None:
    """Describe the average effect of the `row` or `column` network, if there is one."""
    average = fit.average(side)
    if average is None:
        return None
    if not (average.lower > 0 or average.upper < 0):
        return f"There is no clear link with the past of neighbouring {noun}s: on average {with_interval(average)}."
    return (
        f"A rise of 1 among neighbouring {noun}s is associated with a {'rise' if average.estimate > 0 else 'fall'} "
        f"one time later: on average {with_interval(average)}."
    )


def findings(fit: MatrixFit, panel: Panel, nouns: tuple[str, str]) -> tuple[str, ...]:
    sentences = [effect_in_words(fit, side, noun) for side, noun in zip(("row", "column"), nouns, strict=True)]
    observed = int(panel.totals[1].sum())
    if observed < panel.cube.size:
        error = np.sqrt(fit.system.noise.variance.mean())
        sentences.append(
            f"{observed / panel.cube.size:.0%} of the entries were observed. The model fills the other "
            f"{panel.cube.size - observed:,}. Predicting a new value, it errs by about {error:.3g}."
        )
    rank = fit.estimate.second_step.rank
    covariates = f"the effects of {listing(panel.terms[1:])}, " if len(panel.terms) > 1 else ""
    if not any(sentences):
        sentences.append(
            f"The baseline has a level for each {nouns[1]}, {covariates}and {count(rank, 'further pattern')}."
        )
    return tuple(filter(None, sentences))


def warnings(fit: MatrixFit, panel: Panel, nouns: tuple[str, str]) -> tuple[str, ...]:
    first, counts = fit.estimate.first_step, panel.totals[1]
    messages = [_uneven_gaps(fit, counts, nouns)]
    if not len(first.theta):
        messages.append(
            f"Neither the {nouns[0]}s nor the {nouns[1]}s have a network, so the model is only a baseline that "
            "doesn't change over time. Add a network on the Data page."
        )
    elif fit.options["estimator"] == "paper":
        far = abs(panel.mean) > np.sqrt(panel.within_variance) and not panel.seen.all()
        messages.append(
            "The paper's estimator pulls effects towards zero, and its intervals don't allow for that. "
            + (f"It is also erratic when values are far from zero, and these average {panel.mean:.3g}. " * bool(far))
            + "The recommended estimator avoids this."
        )
    elif counts.mean() < _FEW_VALUES and fit.options["bias_rounds"] == 0:
        messages.append(
            f"A cell has only {counts.mean():.1f} values on average, which pulls the effects towards zero. Turn "
            "bias reduction back on to correct that."
        )
    if first.raised:
        towards = "" if first.pooled or fit.options["estimator"] == "paper" else ", towards zero"
        messages.append(
            f"The data is too thin to settle every effect (the objective was not convex), so shrinkage was raised"
            f"{towards}. Treat the effects as rough. More times, or fewer gaps, would help."
        )
    if floored := fit.estimate.missingness.floored:
        messages.append(
            f"The covariates give {count(floored, nouns[0])} almost no chance of being observed, so their weights "
            "were capped. Remove them, or set the chance of being observed to be the same everywhere."
        )
    return tuple(filter(None, messages))


def _uneven_gaps(fit: MatrixFit, counts: np.ndarray, nouns: tuple[str, str]) -> str | None:
    words = {"row": nouns[0], "column": nouns[1], "cell": "cell"}
    uneven = [words[name] for name, ratio in fit.dispersion.items() if ratio > _FAR_MORE]
    if not uneven:
        return None
    never = int((counts == 0).sum())
    empty = f", and {count(never, 'cell')} of {counts.size:,} had no value at any time" if never else ""
    return (
        f"The gaps are not random: observation rates vary by {listing(uneven)} far more than the model allows"
        f"{empty}. The effects may be biased, and a filled value may describe something that never happens."
    )
