"""The manual's examples print what its pages show, and its links lead somewhere.

`tests/references/pages.py` says how a page shows output, and how closely it must agree.
"""

import ast
import inspect
import re
import shlex
from pathlib import Path

import pytest

import dlmodels
from tests.references.marks import slow
from tests.references.pages import Example, examples_of, mismatch

ROOT = Path(__file__).parents[1]
README, TUTORIAL = ROOT / "README.md", ROOT / "docs" / "tutorial.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]
EXAMPLES = {page: examples_of(page.read_text(encoding="utf-8")) for page in PAGES}


def is_run(example):
    return example.language == "python" or example.shown is not None


LONG = [README, TUTORIAL, ROOT / "docs" / "mse.md"]
QUICK = [page for page in PAGES if page not in LONG and any(map(is_run, EXAMPLES[page]))]


@pytest.fixture
def mismatches(command, capsys):
    """Run examples in order in an empty folder, and list those that print something else.

    A command must succeed, but need not show its output. A `toml` fence becomes `stock.toml`.
    """

    def run_commands(lines):
        printed = ""
        for line in lines.splitlines():
            program, *arguments = shlex.split(line, comments=True)
            assert program == "dlmodels", line
            code, output, error = command(*arguments)
            assert code == 0, error
            printed += output
        return printed

    def run(examples):
        names, found = {"__name__": "example"}, []
        for example in examples:
            if example.language == "toml":
                Path("stock.toml").write_text(example.code)
            elif example.language == "python":
                exec(example.code, names)
                found.append(mismatch(example, capsys.readouterr().out))
            else:
                printed = run_commands(example.code)
                found.append(example.shown and mismatch(example, printed))
        return [message for message in found if message]

    return run


@pytest.mark.parametrize("page", [*slow(*LONG), *QUICK], ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, mismatches):
    """The tutorial is followed whole. Elsewhere most commands name files of the reader's own."""
    examples = [example for example in EXAMPLES[page] if page == TUTORIAL or is_run(example)]
    shown = "".join(example.shown or "" for example in examples)
    if found := mismatches(examples):
        pytest.fail("\n".join(found), pytrace=False)
    assert re.search(r"\d", shown)
    assert not re.search(r"\b(nan|inf)\b", shown, re.IGNORECASE)
    if page == TUTORIAL:
        assert dlmodels.load_result("base").summary["method"] == "xdbsra"


def test_a_wrong_number_on_a_page_fails(mismatches):
    """The tutorial's first example, and a command, each with its first digit shown changed."""
    version = Example("sh", "dlmodels --version", f"dlmodels {dlmodels.__version__}")
    for right in (EXAMPLES[TUTORIAL][0], version):
        wrong = re.sub(r"\d", lambda digit: str((int(digit[0]) + 1) % 10), right.shown, count=1)
        assert mismatches([right]) == []
        (message,) = mismatches([right._replace(shown=wrong)])
        assert wrong in message and right.shown.strip() in message


@pytest.mark.parametrize(
    ("comment", "shown", "agrees"),
    [
        ("", "OFL in 2021: 1,234.5678 t\nStatus -0.40", True),
        ("", "OFL  in 2021:  1,234.57 t\n\n...", True),
        ("", "...\nStatus -0.4", True),
        ("", "OFL in 2021: 1,234.56 t\n...", False),
        ("", "ABC in 2021: 1,234.57 t\n...", False),
        ("", "OFL in 2021: 1,234.57 t", False),
        ("", "...\nStatus 0.40", False),
        ("", "...\nStatus -0.40\nOFL in 2021: 1,234.57 t", False),
        ("<!-- Monte Carlo: 5% -->", "OFL in 2021: 1,290 t\nStatus -0.42", True),
        ("<!-- Monte Carlo: 5% -->", "OFL in 2021: 1,310 t\n...", False),
        ("<!-- Monte Carlo: 5% -->", "OFL in 2022: 1,235 t\n...", False),
        ("Prose comes between, so the example shows nothing.", "...", False),
    ],
)
def test_only_rounding_and_stated_monte_carlo_error_are_allowed(comment, shown, agrees):
    example = examples_of(f"```python\npass\n```\n\n{comment}\n```text\n{shown}\n```\n")[0]
    printed = "OFL in 2021: 1,234.5678 t\nStatus -0.40\n"
    assert (mismatch(example, printed) is None) == agrees


def check_names_and_arguments(code):
    """Follow each name from `dlmodels`, through what its functions return, without running any."""
    compile(code, "example", "exec")
    known = {"dlmodels": dlmodels}

    def resolve(node):
        """The module, function or class of result that an expression stands for, if known."""
        if isinstance(node, ast.Name):
            return known.get(node.id)
        if isinstance(node, ast.Attribute) and (owner := resolve(node.value)):
            if owner is dlmodels:
                assert node.attr in dlmodels.__all__, ast.unparse(node)
                return getattr(dlmodels, node.attr)
            fields = {name for base in owner.__mro__ for name in inspect.get_annotations(base)}
            assert node.attr in {*fields, *dir(owner)}, ast.unparse(node)
            member = getattr(owner, node.attr, None)
            return member.__get__(owner) if inspect.isfunction(member) else None
        if isinstance(node, ast.Call) and (function := resolve(node.func)):
            signature = inspect.signature(function)
            signature.bind(*node.args, **{keyword.arg: None for keyword in node.keywords})
            returned = function if inspect.isclass(function) else signature.return_annotation
            name = getattr(returned, "__name__", returned)
            return getattr(dlmodels, name) if name in dlmodels.__all__ else None
        return None

    nodes = list(ast.walk(ast.parse(code)))
    for node in nodes:
        if isinstance(node, ast.Assign):
            known[ast.unparse(node.targets[0])] = resolve(node.value)
    for node in nodes:
        resolve(node)


@pytest.mark.parametrize(
    "code",
    [
        pytest.param(example.code, id=page.name)
        for page in PAGES
        for example in EXAMPLES[page]
        if example.language == "py"
    ],
)
def test_examples_that_need_the_readers_files_use_real_names_and_arguments(code):
    """These are marked `py`, and are not run."""
    assert "dlmodels." in code
    check_names_and_arguments(code)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("dlmodels.forecast(", "never closed"),
        ("dlmodels.forcast('a')", "forcast"),
        ("dlmodels.forecast('a', yeers=3)", "yeers"),
        ("dlmodels.forecast()", "missing a required argument"),
        ("first = dlmodels.forecast('a')\nprint(first.tabels['indices'])", "tabels"),
        ("first = dlmodels.forecast('a')\nfirst.save('b', overwrite=True)", "overwrite"),
    ],
)
def test_a_wrong_name_or_argument_on_a_page_fails(code, message):
    with pytest.raises((SyntaxError, AssertionError, TypeError), match=message):
        check_names_and_arguments(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_pages_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
