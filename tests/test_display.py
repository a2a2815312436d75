"""The summary is a str, and a table in a notebook."""

import json
import pickle
from xml.etree import ElementTree

import pytest
from IPython.core.formatters import DisplayFormatter

import rirt

MARKUP = '<img src="x"> & <b>'


def displayed(summary):
    shown, _ = DisplayFormatter().format(summary)
    assert shown["text/plain"] == summary
    page = ElementTree.fromstring(shown["text/html"])
    assert {element.tag for element in page.iter()} == {"div", "table", "tr", "th", "td"}
    return [[cell.text or "" for cell in row] for row in page.iter("tr")]


def test_old_programs_get_a_working_str(senate_fit, tmp_path):
    summary = senate_fit.rirt.summary()
    assert isinstance(summary, str)
    assert json.loads(json.dumps(summary)) == f"{summary}" == "\n".join(summary.splitlines())
    assert type(pickle.loads(pickle.dumps(summary))) is str
    rirt.save(senate_fit.assign_attrs(note=summary), tmp_path / "fit.nc")
    assert rirt.load(tmp_path / "fit.nc").note == summary


def test_the_table_has_the_fits_numbers(senate_fit):
    rows = displayed(senate_fit.rirt.summary(top=1))
    left = senate_fit.rirt.ranking().iloc[0]
    assert ["Leftmost", "Ideal point"] in rows
    assert ["FEINGOLD (D-WI)", f"{left.theta:.2f}", str(left.protests)] in rows


@pytest.mark.parametrize("several", [False, True])
def test_labels_stay_text(senate_fit, several):
    names = [MARKUP + name for name in senate_fit.name.values]
    fit = senate_fit.assign_coords(name=("legislator", names)).assign_attrs(chamber=MARKUP)
    rows = displayed((rirt.link({1: fit, 2: fit}) if several else fit).rirt.summary())
    assert rows[0][0].startswith(MARKUP)
    assert any(row[:2] == ["2", "101"] if several else MARKUP + "FEIN" in row[0] for row in rows)
