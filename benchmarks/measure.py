"""Timing and reporting for the benchmarks. Run each as `python -m benchmarks.NAME`."""

import multiprocessing
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from threading import Event, Thread
from typing import Any, TypeVar

import psutil

from engine.cache import forget_everything

T = TypeVar("T")


def median_seconds(work: Callable[[], object], repeats: int = 5, warm_up: bool = True) -> float:
    """Return the median wall time of `work`, with the result cache emptied before each run."""
    times = []
    for _ in range(repeats + warm_up):
        forget_everything()
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times[warm_up:])


def _with_peak(work: Callable[..., T], *arguments: Any) -> tuple[T, int]:
    process, done, peaks = psutil.Process(), Event(), [0]

    def watch() -> None:
        while not done.wait(0.005):
            peaks[0] = max(peaks[0], process.memory_info().rss)

    Thread(target=watch, daemon=True).start()
    result = work(*arguments)
    done.set()
    return result, round(max(peaks[0], process.memory_info().rss) / 1e6)


def alone(work: Callable[..., T], *arguments: Any) -> tuple[T, int]:
    """Run `work` in a new process. Return its result, and that process's peak megabytes, libraries included."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(partial(_with_peak, work, *arguments)).result()


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
