import sys

import pytest

from dlmodels.assessment.report import ahead


@pytest.mark.parametrize("program", [sys.executable, "/no/such/python", "false"])
def test_the_page_is_the_same_wherever_it_is_drawn(toy_result, monkeypatch, program):
    arguments = toy_result, toy_result.trajectories(), "a command"
    expected = ahead.draw_here(*arguments)()
    if program == sys.executable:
        monkeypatch.setattr(ahead, "draw_here", None)
    monkeypatch.setattr(sys, "executable", program)
    with ahead.drawing_ahead() as draw:
        assert draw(*arguments)() == expected
