"""Progress callbacks. Long work calls one often, and a callback cancels by raising `Cancelled`."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Receives the share of the work done, from 0 to 1, and a few words on the current step."""


def silent(done: float, message: str) -> None:
    """Ignore progress."""


def within(progress: Progress, start: float, end: float) -> Progress:
    """Return a callback for a part of the work that runs from `start` to `end` of the whole."""
    return lambda done, message: progress(start + done * (end - start), message)
