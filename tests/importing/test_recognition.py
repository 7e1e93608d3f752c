from pathlib import Path

import pytest

import dlmodels.importing
from dlmodels.importing.catalogue import TOOLS
from dlmodels.importing.drafting.importer import Inputs
from dlmodels.importing.recognition import recognise
from tests.references import other_tools as tools

SYNTHESIS_DATA = tools.SYNTHESIS["toy.dat"]


def test_every_importer_is_in_the_catalogue_with_a_turn_of_its_own():
    found = Path(dlmodels.importing.__file__).parent.glob("*/importer.py")
    folders = {path.parent.name for path in found} - {"drafting"}
    assert folders == {tool.folder for tool in TOOLS.values()}
    assert len({tool.turn for tool in TOOLS.values()}) == len(TOOLS)


@pytest.mark.parametrize(
    ("files", "tool"),
    [
        ({"a.dat": SYNTHESIS_DATA}, "ss"),
        ({"a.dat": f"# Converted from ASAP\n{SYNTHESIS_DATA}"}, "ss"),
        ({"a.dat": f"{SYNTHESIS_DATA}-23456\n"}, "asap"),
        ({"a.ss": tools.ASAP}, "ss"),
        ({"a.dat": "# ASAP\n2 2001 3"}, "asap"),
        ({"a.csv": tools.DLMTOOL.replace("Toy", "From ASAP")}, "dlmtool"),
        ({"a.csv": tools.DLMTOOL, "b.csv": tools.DLMTOOL}, "dlmtool"),
        (tools.CMSY, "cmsy"),
        (tools.JABBA, "jabba"),
    ],
)
def test_the_surest_sign_decides(tmp_path, files, tool):
    assert recognise(Inputs(tools.write(tmp_path, files), None)) == tool
