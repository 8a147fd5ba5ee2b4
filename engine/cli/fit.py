"""`netlag fit`: one model on one dataset."""

import time
from typing import Annotated, Any

import typer

from engine.analysis import Analysis, analyse
from engine.cli.data_flags import with_data
from engine.cli.output import JsonFlag, SetFlag, parse_settings, print_json, print_notes, print_table, say
from engine.data.dataset import Dataset
from engine.data.times import time_labels
from engine.forecasting.forecast import Forecast, forecast
from engine.models import FAMILIES
from engine.recipe import Recipe

ForecastFlag = Annotated[
    int | None, typer.Option("--forecast", metavar="STEPS", help="Also forecast this many times ahead.")
]


def with_settings(recipe: Recipe, settings: list[str] | None) -> Recipe:
    """Apply `--set` flags, of which `seed` belongs to the recipe and the rest to its family."""
    options = parse_settings(settings)
    return recipe.change(seed=options.pop("seed", recipe.seed)).with_options(**options)


def report(analysis: Analysis, steps: int | None, as_json: bool) -> dict[str, Any]:
    """Return an analysis, with any forecast, as its JSON object; unless `as_json`, print it as text too."""
    result, ahead = analysis.to_dict(), None
    if steps is not None:
        started = time.perf_counter()
        ahead = forecast(analysis, steps)
        result["seconds"] += time.perf_counter() - started
        result["forecast"], result["forecast_times"] = ahead.to_dict(), time_labels(ahead.mean.index)
        result["warnings"] = list(dict.fromkeys([*result["warnings"], *ahead.warnings]))
    if not as_json:
        _print(analysis, ahead)
        print_notes("Warnings", result["warnings"])
    return result


def _print(analysis: Analysis, ahead: Forecast | None) -> None:
    fit = analysis.fit
    criteria = [f"{name} {value:,.3f}" for name, value in fit.criteria.items()]
    say(fit.label, ", ".join([f"{fit.n_obs:,} values used", *criteria]))
    print_notes("Findings", fit.findings)
    if len(fit.coefficients):
        print_table("Coefficients", fit.coefficients)
    if fit.groups is not None:
        print_table("Groups", fit.groups.value_counts(sort=False).rename_axis("group").reset_index(name="nodes"))
    if ahead is not None:
        table = ahead.mean.unstack().rename_axis(["node", "time"]).reset_index(name="mean")
        table["lower"], table["upper"] = (limit.to_numpy().T.ravel() for limit in (ahead.lower, ahead.upper))
        print_table("Forecast, with 95% limits", table)


@with_data
def command(
    data: Dataset,
    recipe: Recipe,
    model: Annotated[
        str | None, typer.Option(metavar="FAMILY", help=f"One of {', '.join(FAMILIES)}. The default is gnar.")
    ] = None,
    settings: SetFlag = None,
    steps: ForecastFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a model, and print its findings and coefficients."""
    if model is not None and model != recipe.family:
        recipe = recipe.change(family=model, options={})
    result = report(analyse(data, with_settings(recipe, settings)), steps, as_json)
    if as_json:
        print_json(result)
