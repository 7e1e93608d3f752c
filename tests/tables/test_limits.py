import gzip
import io
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest

import dlmodels
from dlmodels.base import limits
from tests.references import other_tools as tools
from tests.references.stocks import catch_frame, toy_stock


def workbook(path, old, new):
    """A good workbook, with a change to the XML of its sheet."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["year", "catch"], [2001, 5]):
        book.active.append(row)
    book.save(buffer)
    source = zipfile.ZipFile(buffer)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as made:
        for name in source.namelist():
            made.writestr(name, source.read(name).replace(old, new))
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the memory as Linux does")
def test_small_files_that_would_grow_huge_are_refused_within_a_cap_on_memory(tmp_path):
    end = b"</sheetData>"
    far = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(3, 9999))
    files = {
        "unpacks to": workbook(tmp_path / "a.xlsx", end, b" " * limits.UNPACKED_BYTES + end),
        "cells or more": workbook(tmp_path / "b.xlsx", end, far + end),
        "XML entities": workbook(tmp_path / "c.xlsx", b"<worksheet", b'<!ENTITY a "b"><worksheet'),
        "over the limit of 32 MB": "/dev/zero",
        "<Stock": workbook(
            tmp_path / "d.xlsx",
            end,
            end + b'<mergeCells><mergeCell ref="C1:XFD999999"/></mergeCells>',
        ),
    }
    script = (
        "import resource, sys, dlmodels, openpyxl\nread = dlmodels.Stock\n"
        "used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()\n"
        "resource.setrlimit(resource.RLIMIT_AS, (used + 300 * 2**20,) * 2)\n"
        "for name in sys.argv[1:]:\n"
        "    try: print(read(name))\n"
        "    except dlmodels.InputError as error: print(error)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, *files.values()], text=True)
    for expected, line in zip(files, printed.splitlines(), strict=True):
        assert expected in line


def test_too_many_lines_cells_years_and_series_are_refused(tmp_path):
    many = pd.DataFrame({"index": range(101), "year": 2001, "value": 1, "cv": 0.1})
    months = pd.concat(many[:100].assign(year=year) for year in range(1950, 2001))
    long, ragged = (
        "year,catch\n" + "1,1\n" * limits.ROWS,
        "year,catch" + ",a" * 9000 + "\n1,1" * 500,
    )
    for tables, message in [
        ([*tools.write(tmp_path, {"a.csv": long})], "500,001 lines"),
        ([*tools.write(tmp_path, {"b.csv": ragged})], "cells or more"),
        ([catch_frame([1.0] * 1001)], "1,001 years"),
        ([None, many], "101 indices"),
        ([None, months], "5,100 observations"),
    ]:
        with pytest.raises(dlmodels.InputError, match=rf"{message}.*the limit is"):
            dlmodels.Stock(*tables)


def test_too_many_ages_or_draws_are_refused():
    with pytest.raises(dlmodels.InputError, match="200"):
        toy_stock(biology={"max_age": 201})
    with pytest.raises(dlmodels.InputError, match="20,000,000"):
        dlmodels.assess(toy_stock(), draws=limits.PRIOR_DRAWS + 1)


def test_a_report_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "REPORT_BYTES", limits.MEGABYTE)
    report = {"Report.sso.gz": gzip.compress(b"0" * 2 * limits.MEGABYTE)}
    tools.write(tmp_path, tools.SYNTHESIS | report)
    with pytest.raises(dlmodels.InputError, match="over the limit of 1 MB"):
        dlmodels.import_stocks(tmp_path)
