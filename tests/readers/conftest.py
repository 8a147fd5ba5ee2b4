import pytest

from engine import load


@pytest.fixture
def read():
    """Load files given as text or bytes, each named after its role."""

    def loaded(series, network=None, nodes=None, **settings):
        given = {"series": series, "network": network, "nodes": nodes}
        files = {
            role: (f"{role}.csv", content.encode() if isinstance(content, str) else content)
            for role, content in given.items()
            if content is not None
        }
        return load(**files, **settings)

    return loaded
