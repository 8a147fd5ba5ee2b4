"""Between a workspace and a project file."""

import pandas as pd
import streamlit as st

from engine.analysis import Analysis
from engine.errors import NetlagError
from engine.sharing.project import SUFFIX, Project, open_project
from engine.sharing.results import Results
from pages.ui.downloads import download_menu
from pages.ui.frame import go_to
from pages.ui.text import show_error, show_findings, show_warnings
from pages.ui.workspace import Workspace

_OPENED = "opened project"


def restore(workspace: Workspace, project: Project) -> None:
    """Replace everything in the workspace with the project."""
    workspace.open(project.data, project.recipe)
    workspace.pins, workspace.compared = list(project.pins), list(project.compared)
    workspace.choices = dict(project.choices)
    workspace.scratch[_OPENED] = project


def opened_project(workspace: Workspace) -> Project | None:
    """Return the project that was opened, as long as its recipe is the current one."""
    project = workspace.scratch.get(_OPENED)
    return project if project is not None and project.recipe == workspace.recipe else None


def project_of(workspace: Workspace) -> Project:
    """Return the workspace as a project. Until a fit ends, the results that it was opened with are kept."""
    assert workspace.data is not None
    recipe, job, opened = workspace.recipe, workspace.jobs.get("fit"), opened_project(workspace)
    analysis: Analysis | None = job.result if job is not None and job.key == recipe.key else None
    results = Results.of(analysis) if analysis else opened.results if opened else None
    pins, compared = tuple(workspace.pins), tuple(workspace.compared)
    return Project(workspace.data, recipe, pins, compared, dict(workspace.choices), results)


def open_project_panel(workspace: Workspace) -> None:
    """Draw the uploader of project files. A file that can't be opened changes nothing."""
    uploads = st.session_state.setdefault("project uploads", 0)
    file = st.file_uploader(
        f"Project file ({SUFFIX})",
        key=f"project upload {uploads}",
        help="A file saved from the Share page. It replaces the data, settings and pins that are open now.",
    )
    if file is None:
        return
    try:
        project = open_project(file.getvalue(), file.name)
    except NetlagError as error:
        show_error(error)
        return
    restore(workspace, project)
    st.session_state["project uploads"] += 1
    go_to("Fit" if project.results else "Choose")


def saved_notes(workspace: Workspace, analysis: Analysis) -> list[str]:
    """Return the warning that is due if the fit of an opened project is not the one that it was saved with."""
    project = opened_project(workspace)
    if project is None or project.recipe != analysis.recipe:
        return []
    if "project mismatch" not in workspace.scratch:
        workspace.scratch["project mismatch"] = project.mismatch(analysis)
    return list(filter(None, [workspace.scratch["project mismatch"]]))


def check_against_saved(workspace: Workspace, analysis: Analysis, *, confirm: bool = False) -> None:
    """Show that warning, with the saved results. With `confirm`, say so too when there is no difference."""
    project = opened_project(workspace)
    if project is None or project.results is None:
        return
    if notes := saved_notes(workspace, analysis):
        show_warnings(notes)
        with st.expander("The saved results"):
            show_findings(project.results.findings)
            tables = {"Saved coefficients": project.results.table()}
            if project.results.groups:
                tables["Saved groups"] = pd.DataFrame(project.results.groups.items(), columns=["node", "group"])
            for name, table in tables.items():
                st.dataframe(table, hide_index=True, placeholder="")
                download_menu(table, name, name)
    elif confirm:
        st.caption(":material/check_circle: These results match those saved in the project file.")
