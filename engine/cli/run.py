"""`netlag run`: repeat a saved project, check it against its saved results, and write its report."""

import os
from pathlib import Path
from typing import Annotated

import typer

from engine.cli.fit import ForecastFlag, report
from engine.cli.output import JsonFlag, print_json, say
from engine.errors import NetlagError
from engine.sharing.project import open_project


def _require_writable(target: Path, project: Path) -> None:
    """Refuse before the fit, which may be long."""
    if target.exists() and target.samefile(project):
        raise NetlagError(f"The report would replace the project '{project}'. Give --report another name.")
    if target.is_dir() or not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
        raise NetlagError(
            f"Can't write the report to '{target}'. Give --report a file's name in a folder that you can write to."
        )


def command(
    file: Annotated[Path, typer.Argument(metavar="PROJECT", help="A project file, saved from the Share page.")],
    target: Annotated[Path | None, typer.Option("--report", metavar="FILE", help="Write the HTML report here.")] = None,
    steps: ForecastFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a saved project again, and say whether it gives the results that were saved."""
    project = open_project(file)
    if target is not None:
        _require_writable(target, file)
    analysis = project.run()
    mismatch = project.mismatch(analysis)
    notes = [mismatch] if mismatch else []
    result = report(analysis, steps, as_json)
    if target is not None:
        from engine.sharing.report import write_report

        page = write_report(analysis, project.pins, project.choices, notes=notes)
        try:
            target.write_text(page, encoding="utf-8")
        except OSError as error:
            raise NetlagError(f"Can't write the report to '{target}': {error.strerror}. Choose another.") from None
    if as_json:
        matches = None if project.results is None else mismatch is None
        print_json(result | {"warnings": result["warnings"] + notes, "matches_saved": matches})
        return
    say("", mismatch or ("These results match the saved ones." if project.results else "No results were saved."))
    if target is not None:
        say(f"Wrote the report to {target}.")
