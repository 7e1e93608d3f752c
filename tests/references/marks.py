import pytest


def slow(*cases):
    """Cases of a parametrised test that run only with `-m slow`."""
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]
