"""Repeat the papers' tables: `python -m benchmarks.papers [FAMILY...]`."""

import sys
from importlib import import_module

from engine.models import FAMILIES

if __name__ == "__main__":
    families, sys.argv[1:] = sys.argv[1:] or FAMILIES, []
    for family in families:
        print(f"\n## {family}", flush=True)
        import_module(f"benchmarks.{family}_accuracy").main()
