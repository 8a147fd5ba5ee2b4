"""The latent-groups family's own parts of the Choose and Groups pages."""

from engine.analysis import Analysis, Prepared
from engine.figures.families.latent import criterion_name, scores
from pages.ui.elbow import elbow_step
from pages.ui.periods import periods_panel
from pages.ui.workspace import Workspace


def choose(workspace: Workspace, prepared: Prepared) -> None:
    elbow_step(workspace, prepared, scores, criterion_name(prepared))


def groups(workspace: Workspace, analysis: Analysis) -> None:
    periods_panel(workspace, analysis)
