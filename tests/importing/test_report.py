import dlmodels
from tests.references import other_tools as tools


def test_one_stock_has_its_notes_in_the_text_and_once_on_the_page(tmp_path, no_method_trials):
    result = dlmodels.import_stocks(*tools.write(tmp_path, {"toy.dat": tools.ASAP}))
    note = "Assumed: The catch is in tonnes."
    assert repr(result).splitlines()[:2] == ["toy, from ASAP, is in stock.toml.", note]
    assert result.report().html().count(note) == 1


def test_several_stocks_are_counted_and_the_page_has_their_notes(tmp_path, monkeypatch):
    needs = {"a/b": {"dcac": [], "sss": ["biology"]}, "<b>": {"dcac": ["priors.status"]}}
    monkeypatch.setattr("dlmodels.importing.run.method_needs", lambda stock: needs[stock.name])
    files = {name: text.replace("a b", "<b>") for name, text in tools.CMSY.items()}
    report = dlmodels.import_stocks(*tools.write(tmp_path, files)).report()
    text, page = report.text(), report.html()
    assert text.startswith("2 stocks from CMSY, each in its own folder. 1 can be assessed")
    assert "Warning: 'bad' was not imported" in text and "Assumed:" not in text
    assert page.count("Assumed: The catch is in tonnes.") == 2
    assert "a/b: a-b/stock.toml" in page and "&lt;b&gt;" in page and "<b>" not in page
