"""Workbooks however their XML is written, and tables with the dates across the columns."""

import io
import re
import zipfile
from datetime import date

import openpyxl
import pytest
from odf import opendocument, table

from couplingdesk.errors import InvalidInput
from couplingdesk.readers import limits
from couplingdesk.readers.indicators import read_indicators
from tests.readers.saving import FORMS, ods_cell, saved, zipped

FIRST, SECOND = date(2025, 1, 2), date(2025, 1, 14)
SHEET = "xl/worksheets/sheet1.xml"
WRITERS = {
    "type before style": lambda xml: re.sub(r'( s="\d+")( t="\w+")', r"\2\1", xml),
    "indented": lambda xml: xml.replace("><", ">\n  <"),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "no places": lambda xml: re.sub(r' r="\w+"', "", xml),
    "a prefix": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
}


def workbook_with(value):
    workbook = openpyxl.Workbook()
    workbook.active.append(["date", "Repeatability frequency"])
    workbook.active.append([FIRST, value])
    workbook.active["B2"].number_format = "0%"
    return workbook


def rewritten(workbook, rewrite):
    archive = zipfile.ZipFile(io.BytesIO(saved(workbook)))
    parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {SHEET: rewrite(parts[SHEET].decode())})


def readings(data):
    return [(each.delivery_day, each.value, each.row) for each in read_indicators(data).readings]


@pytest.mark.parametrize("writer", WRITERS)
def test_percentages_and_errors_are_seen_however_the_sheet_is_written(writer):
    assert readings(rewritten(workbook_with(0.05), WRITERS[writer])) == [(FIRST, 5, 2)]
    with pytest.raises(InvalidInput, match="'#DIV/0!' is not a number"):
        readings(rewritten(workbook_with("#DIV/0!"), WRITERS[writer]))


def test_a_sheet_that_declares_entities_is_refused():
    with pytest.raises(InvalidInput, match="document type"):
        readings(rewritten(workbook_with(1), lambda xml: f'<!DOCTYPE x [<!ENTITY a "1">]>{xml}'))


@pytest.mark.parametrize("place", ["Z1048576", "XFD1048576"])
def test_a_stray_cell_costs_no_more_than_a_cell(place, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 20_000)
    workbook = workbook_with(0.05)
    workbook.active.append([None, 7])
    workbook.active.merge_cells("A2:A3")
    workbook.active["B3"], workbook.active[place] = 0.05, "x"
    workbook.active["B3"].number_format = "0%"
    file = read_indicators(saved(workbook))
    assert [(each.delivery_day, each.value) for each in file.readings] == [(FIRST, 5)]
    assert "1048576 ('x')" in file.notes[0]


def test_empty_rows_of_an_ods_sheet_cost_nothing_and_keep_the_numbering(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 20_000)
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    for repeats, cells in ((1, ["date", "blocks"]), (900_000, [None]), (1, [FIRST, 5])):
        row = table.TableRow(numberrowsrepeated=repeats)
        for cell in cells:
            row.addElement(ods_cell(cell))
        sheet.addElement(row)
    document.spreadsheet.addElement(sheet)
    assert readings(saved(document)) == [(FIRST, 5, 900_002)]


@pytest.mark.parametrize("form", ["German Windows", "American", "month names", "serials", "XLSX"])
@pytest.mark.parametrize("corner", ["Indicator", "Date", ""])
def test_dates_may_run_across_the_columns(form, corner):
    rows = [[corner, "zone", FIRST, SECOND], ["Blocks", "FR", 1234, 7], ["TTFS (min)", "FR", 4.5, None]]
    if form == "XLSX" and corner != "Indicator":
        form = "XLS"
    found = read_indicators(FORMS[form](rows)).readings
    assert {(each.delivery_day, each.zone, each.indicator, each.value) for each in found} == {
        (FIRST, "FR", "block_orders", 1234),
        (SECOND, "FR", "block_orders", 7),
        (FIRST, "FR", "time_to_first_solution_s", 270),
    }


def test_a_title_among_dates_that_is_no_date_is_refused():
    with pytest.raises(InvalidInput, match="2025: is not a date"):
        read_indicators(b"indicator;28.02.2025;31.02.2025\nblocks;1;2")
