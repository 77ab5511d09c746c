"""Fixtures for the tests of the analytic side."""

import pytest

from platebench.analytic import energy


@pytest.fixture
def add_term(monkeypatch):
    """Appends a term to those of every case."""
    own = energy.terms
    return lambda term: monkeypatch.setattr(energy, "terms", lambda case: [*own(case), term])
