"""Rebuild the bundled data and map outlines: `python -m scripts.assets [NAME...]`. Needs pip, npm and apt."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

_ALL = [m.name for m in pkgutil.iter_modules([str(Path(__file__).parent)]) if m.name not in ("__main__", "packages")]

for name in sys.argv[1:] or _ALL:
    print(f"Building {name}")
    import_module(f"scripts.assets.{name}").build()
