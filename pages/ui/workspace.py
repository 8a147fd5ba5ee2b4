"""One user's work. It is the only truth: widgets show it and change it, and keep nothing of their own."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from engine.analysis import Prepared, prepare
from engine.data.dataset import Dataset
from engine.models import FAMILIES, get_family
from engine.recipe import Recipe
from engine.sharing.pin import Pin

if TYPE_CHECKING:
    from pages.ui.jobs import Job


@dataclass
class Workspace:
    """`recipe` always names `data`. `compared` holds the recipes kept for comparison side by side.

    `choices` are the small settings of the pages, such as the node in a fan chart: JSON values, saved with
    the project. `scratch` holds whatever else a page keeps between visits, and is not saved. `aside` is the
    user's own work while they look at a case study.
    """

    data: Dataset | None = None
    recipe: Recipe = field(default_factory=Recipe)
    pins: list[Pin] = field(default_factory=list)
    compared: list[Recipe] = field(default_factory=list)
    choices: dict[str, Any] = field(default_factory=dict)
    scratch: dict[str, Any] = field(default_factory=dict)
    jobs: dict[str, "Job[Any]"] = field(default_factory=dict)
    aside: "Workspace | None" = None

    def open(self, data: Dataset, recipe: Recipe | None = None) -> None:
        """Start afresh on new data, by default with the first family that suits it."""
        if recipe is None:
            suited = (name for name in FAMILIES if get_family(name).unsuitable(data) is None)
            recipe = Recipe(family=next(suited, FAMILIES[0]))
        for job in self.jobs.values():
            job.cancel()
        self.data, self.recipe = data, recipe.on(data)
        self.pins, self.compared, self.choices, self.scratch, self.jobs = [], [], {}, {}, {}
        if data.source.study is None:
            self.aside = None

    def set_aside(self) -> None:
        self.aside = replace(self, jobs={}, aside=None)

    def take_back(self) -> None:
        if (earlier := self.aside) is not None and earlier.data is not None:
            self.open(earlier.data, earlier.recipe)
            vars(self).update(vars(earlier))

    def use(self, recipe: Recipe) -> None:
        """Make `recipe` the current one for the same data, and stop a fit that it makes stale."""
        self.recipe = recipe if self.data is None else recipe.on(self.data)
        fit = self.jobs.get("fit")
        if fit is not None and fit.key != self.recipe.key:
            self.forget("fit")

    def change(self, **fields: Any) -> None:
        self.use(self.recipe.change(**fields))

    def set_options(self, **options: Any) -> None:
        """Change options of the current family. Those of another come from a form that is on its way out."""
        if options.keys() <= get_family(self.recipe.family).options.model_fields.keys():
            self.use(self.recipe.with_options(**options))

    def set_family(self, family: str) -> None:
        """Change family, and return to the options that it last had."""
        earlier = self.scratch.setdefault("options by family", {})
        earlier[self.recipe.family] = self.recipe.options
        self.change(family=family, options=earlier.get(family, {}))

    def unpin(self, pin: Pin) -> None:
        self.pins[:] = [other for other in self.pins if other != pin]

    def forget(self, slot: str) -> None:
        """Drop a job, so that the page starts it afresh."""
        if job := self.jobs.pop(slot, None):
            job.cancel()

    def prepared(self) -> Prepared:
        assert self.data is not None
        return prepare(self.data, self.recipe, cached=True)
