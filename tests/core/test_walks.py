import pytest

from engine.studies import STUDIES
from scripts.walk import Walk


@pytest.mark.parametrize("study", STUDIES)
def test_a_random_walk_meets_no_unexplained_error_and_no_stale_fit(study):
    walk = Walk(study, seed=0, patience=1)
    for _ in range(10):
        walk.step()
    assert len(walk.trail) >= 10 and not walk.app.exception
