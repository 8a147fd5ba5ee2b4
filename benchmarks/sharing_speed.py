"""How long it takes to save and open a project, and to write a report and a workbook, as the data grows."""

import time
from collections.abc import Callable
from typing import TypeVar

from benchmarks.measure import median_seconds, print_table
from engine.analysis import analyse
from engine.cache import forget_everything
from engine.models.gnar import example
from engine.recipe import Recipe
from engine.sharing.project import Project, open_project, save_project
from engine.sharing.report import write_report
from engine.sharing.summary import all_tables
from engine.sharing.tables import to_excel

T = TypeVar("T")

SIZES = ((100, 200), (10_000, 200), (100_000, 200))


def _once(work: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def _row(n_nodes: int, n_times: int) -> list[object]:
    analysis = analyse(example(n_nodes, n_times, 0), Recipe(options={"stages": [1]}))
    project = Project.of(analysis)
    content = save_project(project)
    saving = median_seconds(lambda: save_project(project), 3, warm_up=False)
    opening = median_seconds(lambda: open_project(content), 3, warm_up=False)
    forget_everything()
    report, reporting = _once(lambda: write_report(analysis))
    _, tabling = _once(lambda: to_excel(dict(all_tables(analysis, {}))))
    return [f"{n_nodes:,} by {n_times}", len(content) / 1e6, saving, opening, len(report) / 1e6, reporting, tabling]


def main() -> None:
    header = ["Nodes by times", "Project (MB)", "Save (s)", "Open (s)", "Report (MB)", "Report (s)", "Then Excel (s)"]
    print_table("Sharing a GNAR fit (no target is set)", header, [_row(*size) for size in SIZES])


if __name__ == "__main__":
    main()
