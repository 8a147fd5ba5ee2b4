"""A family's own part of the Choose page, in a module of that family's name. A family needs none.

Such a module defines `choose(workspace: Workspace, prepared: Prepared) -> None`, which draws the whole of
the step after the choice of family, and may define `groups_header` and `groups`, which take the workspace and
the analysis and are drawn at the head and the foot of the Groups page.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec


def family_part(family: str, name: str) -> Callable[..., None] | None:
    path = f"{__name__}.{family}"
    return getattr(import_module(path), name, None) if find_spec(path) else None
