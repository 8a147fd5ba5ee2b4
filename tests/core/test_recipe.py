import json
from dataclasses import replace

import numpy as np
import pytest
from cachetools import TTLCache

import engine
from engine import NetlagError, Recipe, analyse, cache
from engine.errors import Cancelled
from engine.models import FAMILIES, get_family
from engine.models.gnar import example


def test_a_recipe_survives_json_with_its_key():
    recipe = Recipe(transforms=["Diff"], options={"stages": np.array([2, 1])}, seed=3)
    again = Recipe(**json.loads(recipe.model_dump_json()))
    assert again == recipe and again.key == recipe.key != recipe.change(seed=4).key
    assert again.transforms == ("difference",)


@pytest.mark.parametrize(("fields", "words"), [({"seed": -1}, "'seed' can't be -1"), ({"transforms": ["lgo"]}, "lgo")])
def test_a_bad_recipe_names_its_fault(fields, words):
    with pytest.raises(NetlagError, match=words):
        Recipe(**fields)


def test_results_are_cached_by_content():
    first = analyse(example(12, 40, 0), Recipe(), cached=True)
    assert analyse(example(12, 40, 0), Recipe(), cached=True) is first
    values = first.data.series.values.copy()
    values[5, 5] += 1e-9
    changed = replace(first.data, series=replace(first.data.series, values=values))
    assert analyse(changed, Recipe(), cached=True) is not first


def test_the_cache_is_bounded(monkeypatch):
    small = TTLCache(4 << 20, 60, getsizeof=cache._entries.getsizeof)
    monkeypatch.setattr(cache, "_entries", small)
    for key in range(20):
        cache.remember(key, lambda: np.zeros(1 << 17))
    assert list(small) == [16, 17, 18, 19]


def test_progress_can_cancel_a_fit():
    def cancel(done, message):
        raise Cancelled

    with pytest.raises(Cancelled):
        analyse(example(12, 40, 0), Recipe(), cancel)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_option_has_words_and_a_default(name):
    options = get_family(name).options
    assert all(field.title and field.description for field in options.model_fields.values())
    assert options.parse(options().model_dump(mode="json")) == options()


def test_the_public_names_all_exist():
    promised = {"Analysis", "Attributes", "Dataset", "MatrixSeries", "NetlagError", "Network", "Project", "Recipe"}
    promised |= {"Series", "analyse", "forecast", "load", "load_study", "open_project", "save_project"}
    assert promised <= set(engine.__all__)
    assert all(getattr(engine, name).__name__ == name for name in engine.__all__)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--model", "gnra"], "Did you mean 'gnar'"),
        (["--set", "stages"], "NAME=VALUE"),
        (["--set", "seed=x"], "'seed' can't be"),
        (["--forecast", "0"], "0 steps ahead"),
        (["--transform", "log"], "log of"),
    ],
)
def test_a_mistake_on_the_command_line_exits_2_with_one_message(arguments, words, netlag, reference):
    files = ("--series", reference / "series.csv", "--network", reference / "edges.csv")
    code, out, err = netlag("fit", *files, *arguments, "--json")
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert words in err
