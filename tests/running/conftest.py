import pytest


@pytest.fixture
def short_tasks(monkeypatch):
    """Each slice is then a task, as in a large job."""
    monkeypatch.setattr("ceef._running.threads._TASK_SECONDS", 1e-4)
