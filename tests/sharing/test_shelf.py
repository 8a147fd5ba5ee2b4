from threading import Event

import pytest

from pages.ui.jobs import Job
from pages.ui.shelf import Shelf
from pages.ui.workspace import Workspace
from tests.sharing.samples import full_dataset


class Clock:
    now = 0.0

    def __call__(self):
        self.now += 0.001
        return self.now


@pytest.fixture
def clock():
    return Clock()


def busy():
    return Workspace(data=full_dataset())


def test_only_its_own_token_finds_a_workspace():
    shelf, first, second = Shelf(), busy(), busy()
    tokens = shelf.add(first), shelf.add(second)
    assert shelf.find(tokens[0]) is first
    assert shelf.find(tokens[1]) is second
    assert shelf.find("") is shelf.find(tokens[0][:-1]) is Shelf().find(tokens[0]) is None
    assert len(tokens[0]) >= 43


def test_idle_work_is_freed_and_its_job_stopped_but_use_keeps_it(clock):
    shelf, idle, active, release = Shelf(idle_seconds=100, clock=clock), busy(), busy(), Event()
    job = idle.jobs["fit"] = Job("key", lambda progress: release.wait(30))
    idle_token, active_token = shelf.add(idle), shelf.add(active)
    clock.now = 60
    shelf.find(active_token)
    clock.now = 120
    shelf.sweep()
    assert (idle.data, idle.jobs, job.cancelled.is_set()) == (None, {}, True)
    release.set()
    assert shelf.find(idle_token) is None
    assert shelf.find(active_token).data is not None


def test_passing_visitors_do_not_push_out_work(clock):
    shelf = Shelf(most=3, clock=clock)
    token = shelf.add(busy())
    for _ in range(20):
        shelf.add(Workspace())
    assert len(shelf) == 3
    assert shelf.find(token).data is not None


def test_a_full_shelf_drops_the_least_recently_used(clock):
    shelf = Shelf(most=2, clock=clock)
    first, second = shelf.add(busy()), shelf.add(busy())
    shelf.find(first)
    shelf.add(busy())
    assert shelf.find(second) is None
    assert shelf.find(first) is not None


@pytest.mark.parametrize(("capacity", "kept"), [(10**7, 3), (2_500_000, 2), (10, 1)])
def test_memory_is_bounded_and_uploads_count(clock, capacity, kept):
    shelf = Shelf(capacity_bytes=capacity, clock=clock)
    tokens = [shelf.add(Workspace(scratch={"upload": bytes(10**6)})) for _ in range(3)]
    shelf.sweep()
    assert [shelf.find(token) is not None for token in tokens] == [False] * (3 - kept) + [True] * kept
