"""What the commands share: their common flags, and printing a result as text or as JSON."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import pandas as pd
import typer

from engine.errors import NetlagError
from engine.plain import jsonable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
SetFlag = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set an option. May be repeated.")
]


def parse_settings(settings: Sequence[str] | None) -> dict[str, str]:
    """Read repeated `--set NAME=VALUE` flags."""
    parsed = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise NetlagError(f"--set needs NAME=VALUE, as in --set stages=2,1, but got '{setting}'.")
        parsed[name.strip().replace("-", "_")] = value.strip()
    return parsed


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(jsonable(result), allow_nan=False))


def say(*lines: str) -> None:
    """Print text, whatever the console's encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "replace").decode(encoding))


def print_table(title: str, table: pd.DataFrame, most_rows: int = 80) -> None:
    """Print a table without its index, cut to its first rows if it is long."""
    say("", title, table.head(most_rows).to_string(index=False, float_format="{:.4f}".format, na_rep=""))
    if len(table) > most_rows:
        say(f"... and {len(table) - most_rows:,} more rows, which --json gives.")


def print_notes(title: str, notes: Iterable[str]) -> None:
    lines = [f"- {note}" for note in notes]
    if lines:
        say("", title, *lines)
