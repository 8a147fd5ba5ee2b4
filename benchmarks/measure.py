"""Timing and reporting for the benchmarks. Run each as `python -m benchmarks.NAME`."""

import statistics
import time
from collections.abc import Callable, Sequence

from engine.cache import forget_everything


def median_seconds(work: Callable[[], object], repeats: int = 5, warm_up: bool = True) -> float:
    """Return the median wall time of `work`, with the result cache emptied before each run."""
    times = []
    for _ in range(repeats + warm_up):
        forget_everything()
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times[warm_up:])


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
