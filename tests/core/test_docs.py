"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import sys
from pathlib import Path
from types import ModuleType

import pytest

import engine
from engine.models import FAMILIES, get_family
from engine.studies import all_exhibits

ROOT = Path(__file__).parents[2]
PAGES = {str(path.relative_to(ROOT)): path for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def examples(language):
    return [pytest.param(name, block, id=name) for name, page in PAGES.items() for block in blocks(page, language)]


@pytest.fixture
def folder(name, tmp_path, reference, monkeypatch):
    """Work in a folder with the files that the page's examples name."""
    shutil.copytree(ROOT / "assets/data/pm10" if "first-analysis" in name else reference, tmp_path, dirs_exist_ok=True)
    shutil.copy(ROOT / "tests/sharing/formats/v1/gnar.netlag", tmp_path / "work.netlag")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("name", "block"), examples("sh"))
def test_commands(block, folder, netlag):
    for line in block.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line)
        code, out, err = netlag(*arguments)
        assert (program, code, err) == ("netlag", 0, "") and out


@pytest.mark.parametrize(("name", "block"), [each for each in examples("python") if "architecture" not in each.id])
def test_python(block, folder, capsys):
    exec(block, {})
    assert capsys.readouterr().out


def test_a_family_is_one_module_and_one_line(monkeypatch, netlag, reference):
    module = ModuleType("engine.models.persistence")
    exec(blocks(ROOT / "docs" / "architecture.md", "python")[0], vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for table in ("engine.models.FAMILIES", "engine.forecasting.compare.FAMILIES"):
        monkeypatch.setattr(table, (*FAMILIES, "persistence"))
    flags = "--series", reference / "series.csv", "--model", "persistence", "--set", "share=0.25", "--forecast", 1
    assert netlag("fit", *flags, "--json")[1]["spectral_radius"] == pytest.approx(0.25)
    data = module.example(6, 200, 0)
    analysis = engine.analyse(data, engine.Recipe(family="persistence"))
    assert all(each.draw(each.resolve()) is not None for each in all_exhibits(analysis))
    assert engine.compare(data).table().set_index("model").standing["Fixed persistence"] in ("best", "level")


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", PAGES[name].read_text(encoding="utf-8")):
        file, _, anchor = target.partition("#")
        path = PAGES[name].parent / file if file else PAGES[name]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], target


def test_every_option_and_every_public_name_is_documented():
    for family in FAMILIES:
        page = (ROOT / "docs" / "methods" / f"{family}.md").read_text(encoding="utf-8")
        assert [name for name in get_family(family).options.model_fields if f"`{name}`" not in page] == []
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in engine.__all__ if f"`{name}" not in page] == []
