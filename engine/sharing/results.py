"""The results that a project file records, and how a repeat of its analysis compares with them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, JsonValue

from engine.analysis import Analysis
from engine.plain import jsonable
from engine.words import count

_NUMBERS = ("estimate", "std_error", "p_value", "lower", "upper")
# Far below any standard error, and far above the rounding that differs between computers.
_RELATIVE, _ABSOLUTE = 1e-5, 1e-8


class Coefficients(BaseModel):
    """The coefficient table, a list for each column."""

    group: list[str]
    term: list[str]
    estimate: list[float | None]
    std_error: list[float | None]
    p_value: list[float | None]
    lower: list[float | None]
    upper: list[float | None]


class Results(BaseModel):
    """What a fit found, in plain values that outlive the code that found them: `results.json`.

    `options` have every `auto` replaced by what was chosen. `extras` are the family's own keys of the
    command line's JSON, such as `paths`.
    """

    label: str
    options: dict[str, JsonValue]
    n_obs: int
    criteria: dict[str, float | None]
    coefficients: Coefficients
    groups: dict[str, str] | None
    findings: list[str]
    warnings: list[str]
    extras: dict[str, Any]

    @staticmethod
    def of(analysis: Analysis) -> "Results":
        fit, table = analysis.fit, analysis.fit.coefficients
        names = {name: table[name].astype(str).tolist() for name in ("group", "term")}
        fields = {
            "label": fit.label,
            "options": dict(fit.options),
            "n_obs": fit.n_obs,
            "criteria": dict(fit.criteria),
            "coefficients": names | {name: table[name].tolist() for name in _NUMBERS},
            "groups": None if fit.groups is None else fit.groups.dropna().astype(str).to_dict(),
            "findings": fit.findings,
            "warnings": analysis.warnings,
            "extras": fit.extras(),
        }
        return Results(**jsonable(fields))

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(dict(self.coefficients)).astype(dict.fromkeys(_NUMBERS, float))

    def differences(self, now: "Results") -> list[str]:
        """Say where `now` departs from these results. Wording may change freely, so it isn't compared."""
        found = []
        if now.n_obs != self.n_obs:
            found.append(f"The fit uses {count(now.n_obs, 'observation')}, and the saved one used {self.n_obs:,}.")
        keys = ["group", "term"]
        old, new = (results.table().sort_values(keys, kind="stable", ignore_index=True) for results in (self, now))
        if not old[keys].astype(str).equals(new[keys].astype(str)):
            found.append(f"The coefficients are not the saved ones: there are {len(new):,}, and were {len(old):,}.")
        else:
            for column, noun in (("estimate", "estimate"), ("std_error", "standard error")):
                moved = ~np.isclose(new[column], old[column], _RELATIVE, _ABSOLUTE, equal_nan=True)
                if moved.any():
                    row = (new[column] - old[column]).abs().fillna(np.inf)[moved].idxmax()
                    found.append(
                        f"{count(int(moved.sum()), noun)} changed, most of all for '{old.term[row]}' in "
                        f"'{old.group[row]}': from {old[column][row]:.6g} to {new[column][row]:.6g}."
                    )
        if changed := _changed(self.groups, now.groups):
            found.append(f"{count(changed, 'node')} changed group.")
        if changed := _changed(self.extras.get("paths"), now.extras.get("paths")):
            found.append(f"{count(changed, 'node')} changed path through the communities.")
        return found


def _changed(old: object, new: Mapping[str, Any] | None) -> int:
    return sum((new or {}).get(node) != value for node, value in old.items()) if isinstance(old, dict) else 0
