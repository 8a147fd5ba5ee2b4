"""What goes into a report: the pinned exhibits, each of its own recipe, and then those of the analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from engine.analysis import Analysis, analyse, prepare
from engine.data.transforms import describe
from engine.errors import NetlagError
from engine.figures.catalogue import data_exhibits
from engine.figures.exhibit import Drawing, Exhibit
from engine.progress import Progress
from engine.recipe import Recipe
from engine.sharing.pin import Pin
from engine.studies import all_exhibits


@dataclass(frozen=True, eq=False)
class Shown:
    """A drawn exhibit with its words. `other` describes its settings if they are not the report's own."""

    title: str
    drawing: Drawing
    caption: str
    guide: str
    other: str = ""


@dataclass(frozen=True)
class Item:
    """A place in the report. `show` does the work, which for a pin may include a fit."""

    section: str
    title: str
    show: Callable[[Progress], Shown]


def _show(exhibit: Exhibit, recipe: Recipe, choice: str, progress: Progress) -> Shown:
    drawing, finding = exhibit.drawn(recipe, choice)
    title = f"{exhibit.title}: {choice}" if choice else exhibit.title
    return Shown(title, drawing, finding, exhibit.guide)


def standard_items(analysis: Analysis, choices: Mapping[str, Any], pins: Sequence[Pin] = ()) -> list[Item]:
    """Return every quick exhibit that isn't pinned, with its control where the user left it."""
    recipe = analysis.recipe
    pinned = {(pin.exhibit, pin.choice) for pin in pins if pin.recipe.on(analysis.prepared.raw) == recipe}
    chosen = [(exhibit, exhibit.resolve(choices.get(exhibit.key))) for exhibit in all_exhibits(analysis)]
    return [
        Item(exhibit.section, exhibit.title, partial(_show, exhibit, recipe, choice))
        for exhibit, choice in chosen
        if not exhibit.slow and (exhibit.key, choice) not in pinned
    ]


def pinned_items(analysis: Analysis, pins: Sequence[Pin]) -> list[Item]:
    return [Item("pinned", pin.caption or "A pinned figure", partial(_show_pin, analysis, pin)) for pin in pins]


def _show_pin(analysis: Analysis, pin: Pin, progress: Progress) -> Shown:
    raw = analysis.prepared.raw
    recipe, other = pin.recipe.on(raw), ""
    if recipe == analysis.recipe:
        exhibits = all_exhibits(analysis)
    else:
        exhibits = data_exhibits(prepare(raw, recipe, cached=True))
        parts = [f"transforms: {', '.join(map(describe, recipe.transforms)) or 'none'}"]
        if recipe.network != analysis.recipe.network:
            parts.append(f"network: {recipe.network.method.replace('-', ' ')}")
        if all(exhibit.key != pin.exhibit for exhibit in exhibits):
            earlier = analyse(raw, recipe, progress, cached=True)
            exhibits, parts = all_exhibits(earlier), [earlier.fit.label, *parts, *earlier.warnings]
        other = "; ".join(part.rstrip(".") for part in parts)
    exhibit = next((exhibit for exhibit in exhibits if exhibit.key == pin.exhibit), None)
    if exhibit is None:
        raise NetlagError(f"This analysis has no figure called '{pin.exhibit}'. Unpin it, and pin another.")
    shown = _show(exhibit, recipe, exhibit.resolve(pin.choice), progress)
    return replace(shown, caption=shown.caption if pin.caption in ("", exhibit.title) else pin.caption, other=other)
