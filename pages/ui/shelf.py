"""The workspaces that a server keeps between visits: in memory only, bounded and expiring."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

from engine.cache import weigh
from pages.ui.workspace import Workspace

IDLE_SECONDS = 8 * 3600
MOST_WORKSPACES = 100
CAPACITY_BYTES = 4 << 30


@dataclass
class _Entry:
    workspace: Workspace
    used: float


def _weight(workspace: Workspace) -> int:
    """Estimate the memory that a workspace holds. Its owner may be changing it, so copies are weighed."""
    results = [job.result for job in list(workspace.jobs.values())]
    own = weigh([workspace.data, dict(workspace.scratch), *results])
    return own if (aside := workspace.aside) is None else own + _weight(aside)


class Shelf:
    """Workspaces by secret token. Only a token that this shelf made finds anything."""

    def __init__(
        self,
        idle_seconds: float = IDLE_SECONDS,
        most: int = MOST_WORKSPACES,
        capacity_bytes: int = CAPACITY_BYTES,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._idle_seconds, self._most, self._capacity_bytes, self._clock = idle_seconds, most, capacity_bytes, clock
        self._entries: dict[str, _Entry] = {}
        self._lock = Lock()

    def __len__(self) -> int:
        return len(self._entries)

    def find(self, token: str) -> Workspace | None:
        """Return the workspace kept under `token`, and count it as used now."""
        with self._lock:
            self._drop_idle()
            if token not in self._entries:
                return None
            self._entries[token].used = self._clock()
            return self._entries[token].workspace

    def add(self, workspace: Workspace) -> str:
        """Keep a workspace and return its token. To make room, one with no data goes first."""
        token = secrets.token_urlsafe(32)
        with self._lock:
            while len(self._entries) >= self._most:
                self._drop(min(self._entries, key=self._worth))
            self._entries[token] = _Entry(workspace, self._clock())
        return token

    def sweep(self) -> None:
        """Drop what has expired, then the least recently used until the rest fit. The latest always stays."""
        with self._lock:
            self._drop_idle()
            entries = sorted(self._entries.items(), key=lambda item: item[1].used)
        holding = {token: _weight(entry.workspace) for token, entry in entries if self._has_work(entry)}
        total = sum(holding.values())
        with self._lock:
            for token in list(holding)[:-1]:
                if total > self._capacity_bytes and token in self._entries:
                    total -= holding[token]
                    self._drop(token)

    @staticmethod
    def _has_work(entry: _Entry) -> bool:
        return entry.workspace.data is not None or bool(entry.workspace.scratch)

    def _worth(self, token: str) -> tuple[bool, float]:
        entry = self._entries[token]
        return entry.workspace.data is not None, entry.used

    def _drop_idle(self) -> None:
        oldest = self._clock() - self._idle_seconds
        for token in [token for token, entry in self._entries.items() if entry.used < oldest]:
            self._drop(token)

    def _drop(self, token: str) -> None:
        """Empty the workspace in place, since a tab that is still open holds on to it."""
        workspace = self._entries.pop(token).workspace
        for job in list(workspace.jobs.values()):
            job.cancel()
        vars(workspace).update(vars(Workspace()))
