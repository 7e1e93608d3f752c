"""The examples of a page of the manual, and the comparison of what they print with what it shows.

A `text` fence straight after a `python` or `sh` fence shows what that example prints. Words must be
the same, though spacing need not be, and a line of `...` stands for any lines that are left out.

A number must be right to its last digit shown, or to one part in a million. That holds for draws
from the priors, which are NumPy's. A sampler's path, though, can part from its own on another
processor or version of JAX, and then differs as it would with another seed. So before the output of
a sampler the page has a comment such as `<!-- Monte Carlo: 6% -->`, which is four SDs of the
difference between two seeds, rounded up, for the least steady number shown. Each number but a year
may then be off by that share of itself, and by one in its last digit.
"""

import re
from decimal import Decimal
from typing import NamedTuple

FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
BEFORE_OUTPUT = re.compile(r"\s*(?:<!-- Monte Carlo: ([\d.]+)% -->\s*)?")
NUMBER = re.compile(r"(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)")
YEAR = re.compile(r"-?(19|20)\d\d")
ARITHMETIC_ERROR = 1e-6


class Example(NamedTuple):
    language: str
    code: str
    shown: str | None = None
    monte_carlo_error: float = 0.0


def examples_of(page):
    """Every fence of a page's text, each with the output that follows it."""
    examples, end = [], 0
    for fence in FENCE.finditer(page):
        language, content = fence.groups()
        between = BEFORE_OUTPUT.fullmatch(page, end, fence.start())
        if language == "text" and between and examples:
            error = float(between[1] or 0) / 100
            examples[-1] = examples[-1]._replace(shown=content, monte_carlo_error=error)
        else:
            examples.append(Example(language, content))
        end = fence.end()
    return examples


def _same_number(shown, printed, monte_carlo_error):
    if YEAR.fullmatch(shown):
        return shown == printed
    expected, found = (Decimal(number.replace(",", "")) for number in (shown, printed))
    last_digit = 10.0 ** expected.as_tuple().exponent
    rounding = last_digit if monte_carlo_error else last_digit / 2
    share = max(monte_carlo_error, ARITHMETIC_ERROR)
    return float(abs(found - expected)) <= rounding + share * float(abs(expected))


def _same_line(shown, printed, monte_carlo_error):
    expected, found = NUMBER.split(shown), NUMBER.split(printed)
    if [words.split() for words in expected[::2]] != [words.split() for words in found[::2]]:
        return False
    numbers = zip(expected[1::2], found[1::2], strict=True)
    return all(_same_number(*pair, monte_carlo_error) for pair in numbers)


def _same_lines(shown, printed, monte_carlo_error):
    if not shown:
        return not printed
    if shown[0] == "...":
        rests = (printed[skipped:] for skipped in range(len(printed) + 1))
        return any(_same_lines(shown[1:], rest, monte_carlo_error) for rest in rests)
    return (
        bool(printed)
        and _same_line(shown[0], printed[0], monte_carlo_error)
        and _same_lines(shown[1:], printed[1:], monte_carlo_error)
    )


def _lines(text):
    return [line.strip() for line in text.splitlines() if line.strip()]


def mismatch(example, printed):
    """What is wrong, with all that was printed so that it can be pasted in; or else None."""
    shown = example.shown or ""
    if _same_lines(_lines(shown), _lines(printed), example.monte_carlo_error):
        return None
    return f"After\n\n{example.code}\nthe page shows\n\n{shown}\nbut this was printed:\n\n{printed}"
