"""`netlag study`: a case study's analyses."""

from typing import Annotated

import typer

from engine.analysis import analyse
from engine.cli.fit import ForecastFlag, report
from engine.cli.output import JsonFlag, print_json, say
from engine.studies import STUDIES, get_study


def command(
    name: Annotated[str, typer.Argument(help=f"One of {', '.join(STUDIES)}.")],
    case: Annotated[str | None, typer.Option(metavar="KEY", help="Run only this one of its analyses.")] = None,
    steps: ForecastFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a case study's analyses."""
    study = get_study(name)
    data = study.load()
    source = data.source
    if not as_json:
        say(f"{study.title} ({'simulated' if source.simulated else 'real'} data)", source.credit)
    fits = []
    for each in study.cases(data) if case is None else [study.case(data, case)]:
        if not as_json:
            say("", f"== {each.title} (--case {each.key}) ==")
        analysis = analyse(data, each.recipe, cached=True)
        fits.append({"case": each.key, "title": each.title, **report(analysis, steps, as_json)})
    if as_json:
        about = {"study": name, "title": study.title, "simulated": source.simulated, "credit": source.credit}
        totals = {"warnings": data.notes, "seconds": sum(fit["seconds"] for fit in fits)}
        print_json(about | {"fits": fits} | (study.extras(data) if case is None else {}) | totals)
