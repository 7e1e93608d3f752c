import sys

import pytest

from dlmodels.assessment.report import ahead
from dlmodels.assessment.result import page_inputs


@pytest.mark.parametrize("program", [sys.executable, "/no/such/python", "false"])
def test_the_page_is_the_same_wherever_it_is_drawn(toy_result, monkeypatch, program):
    inputs = page_inputs(toy_result)
    expected = ahead.draw_here(inputs)()
    if program == sys.executable:
        monkeypatch.setattr(ahead, "draw_here", None)
    monkeypatch.setattr(sys, "executable", program)
    with ahead.drawing_ahead() as draw:
        assert draw(inputs)() == expected
