import base64
import csv
import dataclasses
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import dlmodels
from dlmodels.base.formatting import number
from tests.references.stocks import TOY_CATCH, catch_frame, toy_stock


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_offline_and_has_every_part(toy_result, tmp_path):
    page = Page(toy_result.save(tmp_path) / "report.html")
    assert number(toy_result.summary["quantities"]["ofl"]["median"]) in page.text
    assert all(line in page.text for line in toy_result.summary["defaults"])
    assert all(address.startswith("data:image/svg+xml") for address in page.addresses)
    drawn = " ".join(
        " ".join(ElementTree.fromstring(base64.b64decode(address.split(",")[1])).itertext())
        for address in page.addresses
    )
    for title in ("Overfishing limit", "Catch", "Biomass", "Status", "Production", "Rejected"):
        assert title in drawn


def test_users_text_stays_text(tmp_path):
    hostile = "<script>alert(1)</script> $\\frac$"
    stock = toy_stock(name=hostile, units="<b>$t$</b>", description=hostile)
    stock = stock.replace(catch=catch_frame(TOY_CATCH).assign(fleet="=1+1"))
    folder = dlmodels.assess(stock, draws=1000).save(tmp_path)
    page = Page(folder / "report.html")
    assert not page.tags & {"script", "b"}
    assert hostile in page.text
    with (folder / "inputs" / "catch.csv").open() as stream:
        assert {row["fleet"] for row in csv.DictReader(stream)} == {"'=1+1"}
    assert set(dlmodels.read_stock(folder / "inputs" / "stock.toml").catch["fleet"]) == {"=1+1"}


def test_a_run_with_every_parameter_fixed_has_a_report(tmp_path):
    fixed = {"natural_mortality": 0.1, "fmsy_over_m": 0.8, "bmsy_over_b0": 0.4, "status": 0.4}
    result = dlmodels.assess(toy_stock(priors=fixed), draws=1000)
    assert "fixed at 0.4" in Page(result.save(tmp_path) / "report.html").text


@pytest.mark.parametrize(
    ("value", "text"), [(5031.4, "5,031"), (75.94, "75.9"), (0.05, "0.0500"), (99.97, "100")]
)
def test_numbers(value, text):
    assert number(value) == text


def test_the_text_of_a_result_makes_no_table_and_no_figure(toy_result, monkeypatch):
    result = dataclasses.replace(toy_result)
    monkeypatch.setitem(sys.modules, "dlmodels.report.canvas", None)
    monkeypatch.setattr(dlmodels.Assessment, "trajectories", lambda self: pytest.fail("it ran"))
    assert "the OFL for 2011 is" in repr(result)
    assert "assessed" in repr(dlmodels.compare([result, result]))
    assert "tables" not in vars(result)
