"""The options of spectral co-clustering."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from engine.models.options import Options, option, split_commas

MOST_COMMUNITIES = 30
MOST_SEASONS = 60
MOST_LAGS = 24

_Lags = Annotated[tuple[Annotated[int, Field(ge=1, le=MOST_LAGS)], ...], BeforeValidator(split_commas)]
_Windows = Annotated[tuple[Annotated[int, Field(ge=1, le=400)], ...], BeforeValidator(split_commas)]


class CoclusteringOptions(Options):
    structure: Literal["auto", "var", "pvar", "vhar"] = option(
        "auto",
        "How links change",
        "Links can stay the same (var), change with the season (pvar), or differ between the recent and the "
        "more distant past (vhar). Left to netlag, they change with the season where the data has seasons.",
        labels={"var": "They stay the same", "pvar": "With the season", "vhar": "From short to long term"},
    )
    seasons: Annotated[int, Field(ge=1, le=MOST_SEASONS)] | Literal["auto"] = option(
        "auto",
        "Seasons",
        f"How many times make one cycle, up to {MOST_SEASONS}: 4 for quarters or 12 for months. Dates can say.",
        widget="custom",
    )
    lags: _Lags = option(
        (1,),
        "Times to look back",
        f"How many earlier times help to predict the next, from 1 to {MOST_LAGS}: one number, or one for each season.",
        widget="custom",
        min_length=1,
    )
    windows: _Windows = option(
        (1, 5, 22),
        "Windows",
        "The lengths of the averages of the past, shortest first. For trading days, 1, 5 and 22 are a day, a "
        "week and a month.",
        widget="custom",
        min_length=2,
        max_length=6,
    )
    communities: tuple[int, ...] | Literal["auto"] = option(
        "auto",
        "Communities",
        f"How many communities to find, from 2 to {MOST_COMMUNITIES}: one number, one for each stage, or auto to "
        "read them from the scree plots.",
        widget="custom",
    )
    estimator: Literal["recommended", "paper"] = option(
        "recommended",
        "Estimator",
        "The recommended one shrinks uncertain links towards zero, and finds communities in far shorter series. "
        "The paper's is ordinary least squares.",
        labels={"recommended": "Recommended (shrinkage)", "paper": "The paper's (least squares)"},
    )
    rule: Literal["auto", "share", "drop"] = option(
        "auto",
        "Count patterns by",
        "How to read a scree plot: keep patterns until they explain a set share (share), or up to the biggest "
        "drop (drop). The paper's estimator uses the share unless told otherwise, and the recommended one the drop.",
        widget="custom",
    )
    threshold: float = option(
        0.7,
        "Share to explain",
        "The share of the links' total strength that the counted patterns must explain, between 0 and 1.",
        widget="custom",
        gt=0,
        lt=1,
    )
    smoothing: Annotated[float, Field(ge=0, le=1)] | Literal["auto"] = option(
        "auto",
        "Smoothing",
        "How strongly neighbouring seasons are pulled towards the same communities, from 0 (not at all) to 1 "
        "(the most that is known to converge). Left to netlag, it is chosen by cross-validation.",
        widget="custom",
        advanced=True,
    )
    splits: int = option(
        8,
        "Stability checks",
        "How many times to split the data in two, to see whether both halves give the same communities.",
        advanced=True,
        ge=1,
        le=100,
    )

    @field_validator("windows")
    @classmethod
    def _increase(cls, windows: tuple[int, ...]) -> tuple[int, ...]:
        if any(longer <= shorter for shorter, longer in pairwise(windows)):
            raise ValueError("each window must be longer than the one before")
        return windows

    @field_validator("communities", mode="before")
    @classmethod
    def _read_counts(cls, value: Any) -> Any:
        if value == "auto":
            return value
        counts = split_commas(value)
        if not isinstance(counts, list | tuple) or not counts or not all(str(k).isdecimal() for k in counts):
            raise ValueError("it should be whole numbers, or auto")
        if not all(2 <= int(k) <= MOST_COMMUNITIES for k in counts):
            raise ValueError("a number is out of range")
        return tuple(map(int, counts))

    @property
    def counting_rule(self) -> Literal["share", "drop"]:
        """The rule for reading scree plots. Giving a threshold asks for the share."""
        if self.rule != "auto":
            return self.rule
        return "share" if self.estimator == "paper" or "threshold" in self.model_fields_set else "drop"
