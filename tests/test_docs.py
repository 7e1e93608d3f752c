"""The manual's Python examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import dlmodels
from tests.references.marks import slow

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
WITH_EXAMPLES = [page for page in PAGES[1:] if EXAMPLE.search(page.read_text())]


# The README's is the hake example, which `.ci/run` also runs from the wheel.
LONG = [README, ROOT / "docs" / "mse.md"]
QUICK = [page for page in WITH_EXAMPLES if page not in LONG]


@pytest.mark.parametrize("page", [*slow(*LONG), *QUICK], ids=lambda page: page.name)
def test_examples_run_in_order_and_print_finite_numbers(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(EXAMPLE.findall(page.read_text())), {"__name__": "example"})
    printed = capsys.readouterr().out
    assert re.search(r"\d", printed)
    assert not re.search(r"\b(nan|inf)\b", printed, re.IGNORECASE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_pages_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.slow
def test_the_tutorial_runs_as_it_is_typed(command):
    page = (ROOT / "docs" / "tutorial.md").read_text()
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if kind == "python":
            exec(block, {})
        elif kind == "toml":
            Path("stock.toml").write_text(block)
        else:
            for line in block.splitlines():
                code, _, error = command(*line.split()[1:])
                assert code == 0, error
    assert dlmodels.load_result("base").summary["method"] == "xdbsra"
