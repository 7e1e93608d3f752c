import pytest

import dlmodels

CLEAN = 'name = "Sébaste"\ncatch = "data/catch.csv"\n[biology]\nage_at_maturity = 5\n'


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "catch.csv").write_text("year,catch\n2001,5\n2002,6\n")
    (tmp_path / "stock.toml").write_bytes(text.encode(encoding))
    return dlmodels.read_stock(tmp_path / "stock.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_paths_are_relative_to_the_file_in_any_encoding(tmp_path, encoding):
    stock = read(tmp_path, CLEAN.replace("\n", "\r\n"), encoding)
    assert (stock.name, stock.advice_year) == ("Sébaste", 2003)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("maturity", "maturty"), "Did you mean 'age_at_maturity'"),
        (CLEAN.replace("biology", "biolgy"), "Did you mean 'biology'"),
        (CLEAN + "status = 0.4\n", r"Move it under \[priors\]"),
        (CLEAN + 'units = "t"\n', "top of the file"),
        (CLEAN + "[priors]\nstatus = { maen = 0.4 }\n", "priors.status.*Did you mean 'mean'"),
        (CLEAN.replace("= 5", "= 4.5"), "biology.age_at_maturity: got 4.5"),
        (CLEAN.replace("= 5", "= 4,5"), "line 4.*decimal"),
        (CLEAN.replace('"Sébaste"', "\u201cSébaste\u201d"), "straight quotation"),
        (CLEAN.replace("data/", "date/"), "there is no file"),
        ('name = "x"\n', "no catch table"),
        ("format = 99\n" + CLEAN, "Upgrade"),
    ],
)
def test_mistakes_name_the_file_and_the_remedy(tmp_path, text, message):
    with pytest.raises(dlmodels.InputError, match=rf"stock\.toml.*{message}"):
        read(tmp_path, text)


def test_a_method_asks_only_for_the_keys_it_uses(tmp_path):
    stock = read(tmp_path, 'catch = "data/catch.csv"\n[priors]\nnatural_mortality = 0.1\n')
    assert dlmodels.Model(stock, "dcac").method == "dcac"
    with pytest.raises(dlmodels.InputError, match=r"biology\.age_at_maturity: DB-SRA needs it"):
        dlmodels.Model(stock, "dbsra")
