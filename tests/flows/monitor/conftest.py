import pytest
from starlette.testclient import TestClient

from flows.monitor.app import make_app
from flows.monitor.watching import Watcher
from tests.flows.report.tows import make_campaign


@pytest.fixture
def hull(tmp_path):
    return make_campaign(tmp_path / "hull", 1.0, 1.5)


@pytest.fixture
def watcher(hull):
    watcher = Watcher(hull)
    yield watcher
    watcher.close()


@pytest.fixture
def client(watcher):
    """Calls the application in this process; no socket is opened."""
    return TestClient(make_app(watcher), "http://127.0.0.1:8750")
