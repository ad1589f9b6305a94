import pytest

from tests.workspace import Workspace


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty working folder in which to write models and jobs, and to type commands."""
    monkeypatch.chdir(tmp_path)
    space = Workspace(tmp_path)
    yield space
    space.end_processes()
