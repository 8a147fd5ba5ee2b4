import socket
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from engine.cli import dashboard

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def pins(file):
    lines = [Requirement(line) for line in (ROOT / file).read_text().splitlines() if line and not line.startswith("#")]
    assert all([spec.operator for spec in line.specifier] == ["=="] for line in lines)
    here = [line for line in lines if line.marker is None or line.marker.evaluate()]
    return {canonicalize_name(line.name): next(iter(line.specifier)).version for line in here}


@pytest.mark.parametrize(("file", "extra"), [("requirements.txt", []), ("requirements-dev.txt", ["dev"])])
def test_the_pins_are_exactly_what_pyproject_needs(file, extra):
    pinned, needed = pins(file), set()
    waiting = [*PROJECT["dependencies"], *(line for name in extra for line in PROJECT["optional-dependencies"][name])]
    waiting = [Requirement(line) for line in waiting]
    while waiting:
        wanted = waiting.pop()
        name = canonicalize_name(wanted.name)
        assert name in pinned and wanted.specifier.contains(pinned[name]), f"{file} doesn't satisfy {wanted}"
        for option in {"", *wanted.extras}:
            if (name, option) not in needed:
                needed.add((name, option))
                own = map(Requirement, metadata.requires(name) or ())
                waiting += [each for each in own if each.marker is None or each.marker.evaluate({"extra": option})]
    assert {name for name, _ in needed} == set(pinned)


def test_both_files_pin_the_same_versions():
    assert pins("requirements.txt").items() <= pins("requirements-dev.txt").items()


def test_the_dashboard_is_private_and_quiet_by_default(netlag, monkeypatch):
    started = []
    monkeypatch.setattr(dashboard.runpy, "run_path", lambda path: {"run": started.extend})
    assert netlag()[0] == 0
    safe = ["server.address=127.0.0.1", "browser.gatherUsageStats=false", "server.showEmailPrompt=false"]
    assert {f"--{setting}" for setting in [*safe, "client.showErrorDetails=none"]} <= set(started)
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1" and not config["browser"]["gatherUsageStats"]


def test_a_port_in_use_gets_a_remedy(netlag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, err = netlag("--port", taken.getsockname()[1], "--no-browser")
    assert code == 2 and "--port" in err


def test_the_gallery_and_the_families_import_no_heavy_library():
    script = (
        "import sys, engine.studies as s, engine.models as m; list(map(s.get_study, s.STUDIES)); "
        "list(map(m.get_family, m.FAMILIES)); "
        "print(*(n for n in ('numba', 'sklearn', 'networkx', 'pyvis', 'scipy.stats', 'streamlit') if n in sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == ""
