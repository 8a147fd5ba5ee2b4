"""The HTML, CSS and JavaScript of reports and saved figures."""

from functools import cache
from pathlib import Path


@cache
def template(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")
