import pytest
from hypothesis import HealthCheck, settings

from witness import Witness

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep every test out of the real folder of workspaces."""
    monkeypatch.setenv("LAMPSCOPE_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def witness(tmp_path_factory):
    return Witness(tmp_path_factory.mktemp("pids"))
