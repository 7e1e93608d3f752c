import pytest


@pytest.fixture
def no_method_trials(monkeypatch):
    """An import builds each method to see whether it can run, and that compiles."""
    monkeypatch.setattr("dlmodels.importing.run.method_needs", lambda stock: {})
