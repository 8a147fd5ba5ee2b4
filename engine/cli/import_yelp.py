"""`netlag import-yelp`: turn the user's own copy of the Yelp Open Dataset into a project file."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from engine.cli.output import JsonFlag, print_json, print_notes, say
from engine.data.dataset import Dataset
from engine.data.districts import MOST_ACROSS
from engine.data.yelp import COVARIATES, Selection, import_yelp
from engine.errors import NetlagError
from engine.models.matrix.panel import Panel, matrix_series
from engine.progress import silent
from engine.recipe import Recipe
from engine.sharing.project import SUFFIX, Project, save_project
from engine.words import count, quoted


def command(
    folder: Annotated[Path, typer.Argument(help="The folder of yelp_academic_dataset_*.json files.")],
    city: Annotated[str, typer.Option(help="The city, as the data spells it, in any case.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="By default yelp-CITY.netlag.")] = None,
    state: Annotated[str | None, typer.Option(help="Its state, where two cities share a name.")] = None,
    grid: Annotated[int, typer.Option(min=2, max=MOST_ACROSS, help="Districts each way.")] = Selection.across,
    first_year: Annotated[int, typer.Option(min=2000, max=2100, help="The first year.")] = Selection.first_year,
    last_year: Annotated[int, typer.Option(min=2000, max=2100, help="The last year.")] = Selection.last_year,
    least_reviews: Annotated[
        int, typer.Option(min=0, help="An active user has more reviews than this in the city.")
    ] = Selection.least_reviews,
    most_users: Annotated[int, typer.Option(min=2, help="Keep at most this many users.")] = Selection.most_users,
    as_json: JsonFlag = False,
) -> None:
    """Make a project file of one city's ratings, from your own copy of the Yelp Open Dataset."""
    name = re.sub(r"\W+", "-", city.strip().lower())
    output = output or Path(f"yelp-{name}{SUFFIX}")
    if output.is_dir() or not output.parent.is_dir():
        raise NetlagError(f"Can't write {output}. Give --output the name of a file, in a folder that exists.")
    selection = Selection(city, state, grid, first_year, last_year, least_reviews, most_users)
    watched = sys.stderr.isatty()
    try:
        data = import_yelp(folder, selection, _show_progress if watched else silent)
    finally:
        print("\r" + " " * 70 + "\r" if watched else "", end="", file=sys.stderr)

    covariates, notes = _usable_covariates(data), list(data.notes)
    if unused := [name for name in COVARIATES if name not in covariates]:
        notes.append(f"The model leaves out {quoted(unused)}: among these users they add nothing to the others.")
    try:
        output.write_bytes(save_project(Project(data, Recipe(family="matrix", options={"covariates": covariates}))))
    except OSError as error:
        raise NetlagError(f"Can't write {output}: {error.strerror}. Choose another place with --output.") from None

    series = matrix_series(data)
    observed, friendships = 1 - series.n_missing / series.values.size, data.network.n_edges if data.network else 0
    if as_json:
        sizes = {"n_rows": len(series.rows), "n_columns": len(series.columns), "n_times": series.n_times}
        print_json({"project": str(output), **sizes, "n_edges": friendships, "observed": observed, "warnings": notes})
        return
    say(
        f"Wrote {output}: {count(len(series.rows), 'user')} by {count(len(series.columns), 'district')} by "
        f"{count(series.n_times, 'year')}, {observed:.0%} observed, with {count(friendships, 'friendship')}.",
        "Open it from the dashboard's Home page, or fit it with: netlag run " + str(output),
    )
    print_notes("Notes", notes)


def _show_progress(done: float, message: str) -> None:
    print(f"\r{done:4.0%} {message:<60}", end="", file=sys.stderr)


def _usable_covariates(data: Dataset) -> tuple[str, ...]:
    """Return the covariates that vary, and that don't follow from earlier ones."""
    usable: tuple[str, ...] = ()
    for name in COVARIATES:
        try:
            Panel.of(data, (*usable, name))
        except NetlagError:
            continue
        usable += (name,)
    return usable
