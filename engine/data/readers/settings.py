"""The settings that override detection, and the question that is asked where a file can be read two ways."""

import shlex
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from engine.data.network import Direction
from engine.errors import NetlagError
from engine.words import listing, unknown

NONE = "none"
"""Stands for a column where the table has no such column."""

Layout = Literal["times-in-rows", "nodes-in-rows", "long", "matrix"]


def _setting(help: str, **limits: Any) -> Any:
    return Field(default=None, description=help, **limits)


class Reading(BaseModel):
    """How to read the files. Whatever is left out is detected. Each field is also a command-line flag."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    direction: Direction | None = _setting(
        "Which way a link acts. With follows, its source is influenced by its target; with influences, the reverse."
    )
    layout: Layout | None = _setting("How the series table is arranged.")
    sheet: str | None = _setting("The sheet of a workbook, or the object in an R file, that holds the series.")
    header_row: int | None = _setting("The row of the series file that names the columns, or 0 if none does.", ge=0)
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = _setting(
        "What separates the cells of the series file."
    )
    encoding: str | None = _setting("The encoding of text files that are not Unicode, such as cp1252 or gb18030.")
    decimal: Literal["point", "comma"] | None = _setting("The decimal mark, for numbers such as 1,234 or 1.234.")
    percent: Literal["number", "fraction"] | None = _setting("Whether 12% is read as 12, the default, or as 0.12.")
    missing: tuple[str, ...] = Field(default=(), description="A further marker for a missing value, such as -999.")
    time_column: str | None = _setting("The column of times, or none.")
    node_column: str | None = _setting("The column of node names in the series, or none.")
    row_column: str | None = _setting("For a matrix series, the column that names the matrix's rows.")
    column_column: str | None = _setting("For a matrix series, the column that names the matrix's columns.")
    value_column: str | None = _setting("The column of a long table to analyse. Other numbers become drivers.")
    ignore: tuple[str, ...] = Field(default=(), description="A column of the series file to leave out.")
    where: tuple[str, ...] = Field(default=(), description="Keep only the rows of the series file with COLUMN=VALUE.")
    dates: Literal["day-first", "month-first", "year-first", "excel", "numbers", "labels"] | None = _setting(
        "How times are written. Labels are kept in the order of the file."
    )
    gaps: Literal["fill", "close"] | None = _setting(
        "Whether times that the file skips are filled with missing values, or closed up."
    )
    repeats: Literal["mean", "sum", "median", "first", "last"] | None = _setting(
        "How to combine values that are given more than once for one time and node."
    )
    network_sheet: str | None = _setting("The sheet or R object that holds the network, or none.")
    network_layout: Literal["edges", "adjacency"] | None = _setting("Whether the network is a list or a square table.")
    source_column: str | None = _setting("The column of the network in which each link starts.")
    target_column: str | None = _setting("The column of the network in which each link ends.")
    weight_column: str | None = _setting("The column of the network that holds weights, or none.")
    weights: Literal["strength", "distance", "ignore"] | None = _setting(
        "What the network's numbers mean. A distance becomes a strength of one over the distance."
    )
    repeated_links: Literal["sum", "mean", "max"] | None = _setting(
        "How to combine the weights of a link that is listed more than once."
    )
    numbered_from: int | None = _setting(
        "For a network that gives positions in the series instead of names, the first position: 0 or 1.", ge=0, le=1
    )
    column_direction: Direction | None = _setting("The direction of the column network, if it differs.")
    column_weights: Literal["strength", "distance", "ignore"] | None = _setting(
        "What the column network's numbers mean, if it differs."
    )
    nodes_sheet: str | None = _setting("The sheet or R object that holds the node table, or none.")
    nodes_key: str | None = _setting("The column of the node table that holds node names, or none to go by order.")
    regions_key: str | None = _setting("The property of the GeoJSON regions that holds node names.")
    rename: tuple[str, ...] = Field(
        default=(), description="Read a name in another file as one in the series: OLD=NEW."
    )
    unmatched: Literal["drop"] | None = _setting("Go on where names differ between files, without those names.")

    @staticmethod
    def parse(settings: Mapping[str, Any]) -> "Reading":
        """Check settings given by name. One value may stand for a list of one."""
        given = {name: value for name, value in settings.items() if value is not None}
        for name, value in given.items():
            if name not in Reading.model_fields:
                raise NetlagError(unknown("reading setting", name, Reading.model_fields))
            if Reading.model_fields[name].default == () and not isinstance(value, list | tuple):
                given[name] = (value,)
        try:
            return Reading(**given)
        except ValidationError as error:
            first = error.errors()[0]
            reason = first["msg"].replace("Input should", "it should")
            raise NetlagError(f"{flag(str(first['loc'][0]))} can't be {first['input']!r}: {reason}.") from None

    def given(self) -> dict[str, Any]:
        """Return the settings that were not left to detection, as JSON values."""
        return self.model_dump(mode="json", exclude_defaults=True)


def flag(setting: str) -> str:
    return "--" + setting.replace("_", "-")


class Question(NetlagError):
    """A file can be read in several ways. `choices` maps each value of `setting` to its meaning in words.

    A page asks `question`. The message, for the command line, adds the flag that settles it.
    """

    def __init__(self, question: str, setting: str, choices: Mapping[Any, str]) -> None:
        self.question, self.setting, self.choices = question, setting, dict(choices)
        answers = (
            f"{flag(setting)} {shlex.quote(str(value))}"
            + ("" if words == value else f" ({words[:1].lower()}{words[1:]})")
            for value, words in self.choices.items()
        )
        super().__init__(f"{question} Say so with {listing(answers, 8, 'or')}.")
