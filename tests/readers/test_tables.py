"""The table reader, seen through the table of daily indicators."""

import gzip
from datetime import date, time, timedelta

import openpyxl
import pytest

from couplingdesk.errors import InvalidInput, TooLarge
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.readers import limits
from couplingdesk.readers.indicators import read_indicators
from couplingdesk.readers.options import ReadOptions
from couplingdesk.readers.text import decode
from tests.readers.saving import FORMS, delimited, ods, saved, xlsx, zipped

TTFS = "time_to_first_solution_s"
FIRST, SECOND = date(2025, 1, 2), date(2025, 1, 14)
WIDE = [
    ["delivery_day", "zone", TTFS, "curve_steps", "max_delta_p"],
    [FIRST, "FR", 245.125, 63011, -3.5],
    [SECOND, "DE-LU", 1250.5, 1200000, None],
]
LONG = [["delivery_day", "zone", "indicator", "value"]] + [
    [row[0], row[1], name, value]
    for row in WIDE[1:]
    for name, value in zip(WIDE[0][2:], row[2:], strict=True)
    if value is not None
]


def read(data, **options):
    return read_indicators(data.encode() if isinstance(data, str) else data, ReadOptions(**options))


def values(data, **options):
    return [reading.value for reading in read(data, **options).readings]


def days(*cells, **options):
    rows = [["date", "zone", "blocks"], *([cell, f"Z{n}", 1] for n, cell in enumerate(cells))]
    return [reading.delivery_day for reading in read(delimited(rows), **options).readings]


def refusal(data, **options):
    with pytest.raises(InvalidInput) as caught:
        read(data, **options)
    return caught.value


def column(title, *cells, delimiter=";"):
    return delimited([["date", title], *([FIRST + timedelta(n), c] for n, c in enumerate(cells))], delimiter)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rows", [WIDE, LONG], ids=["wide", "long"])
def test_every_way_of_saving_gives_the_same_values(rows, form):
    found = {(r.delivery_day, r.zone, r.indicator, r.value) for r in read(FORMS[form](rows)).readings}
    assert found == set(map(tuple, LONG[1:]))


def test_every_indicator_is_known_by_its_name_and_by_its_title_in_amp():
    for spelling in ("name", "title"):
        rows = [[FIRST, getattr(one, spelling), 2, one.unit] for one in INDICATORS.values()]
        found = read(delimited([["day", "indicator", "value", "unit"], *rows])).readings
        assert [(r.indicator, r.value) for r in found] == [(name, 2) for name in INDICATORS]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (column(TTFS, "1.234", delimiter=","), [1.234]),
        (column(TTFS, "1.234", "2.5"), [1.234, 2.5]),
        (column(TTFS, "1.234", "2,5"), [1234, 2.5]),
        (column(TTFS, "1,234", "1,234,567"), [1234, 1234567]),
        (column(TTFS, "1,234", "0,125"), [1.234, 0.125]),
        (column("blocks", "1.234"), [1234]),
        (column("blocks", "18,000", delimiter=","), [18000]),
        (
            column("max_delta_p", "1'234.5", "\u22122.5", "(3.5)", "4.5-", "1E-2"),
            [1234.5, -2.5, -3.5, -4.5, 0.01],
        ),
        (f"date;{TTFS};max_delta_p\n2025-01-02;1.234;7,5", [1234, 7.5]),
        (f"date;{TTFS};max_delta_p\n2025-01-02;1.234;1,234\n2025-01-03;2.5;7,5", [1.234, 2.5, 1.234, 7.5]),
    ],
)
def test_what_a_mark_in_a_number_means_is_settled_from_evidence(data, expected):
    assert values(data) == expected


@pytest.mark.parametrize(
    "data",
    [
        column(TTFS, "1.234"),
        column(TTFS, "1,234", delimiter=","),
        column(TTFS, "1.234", "2.5", "3,5"),
        column("blocks", "18.000"),
        column("blocks", "18.432", delimiter=","),
    ],
)
def test_a_number_that_stays_ambiguous_is_refused_and_the_option_is_named(data):
    assert "set `decimal`" in str(refusal(data))


def test_the_decimal_option_settles_a_number_and_is_held_against_the_others():
    assert values(column(TTFS, "1.234"), decimal="comma") == [1234]
    assert values(column(TTFS, "1.234"), decimal="point") == [1.234]
    assert "not written with a decimal comma" in str(refusal(column(TTFS, "2.5"), decimal="comma"))


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-06-21", "2025/6/21", "20250621", "21.06.2025", "21/06/25", "6/21/2025 12:00:00 AM", "45829"),
        *("21 June 2025", "Sat, 21 Jun 2025", "June 21st, 2025", "21 de junio de 2025", "21. Juni 2025"),
        *("2025-06-21T00:00:00+03:00", "2025-06-20T22:00:00Z", "2025-06-21 00:00:00.000", "45829,5"),
    ],
)
def test_dates_are_read_in_the_usual_spellings(cell):
    assert days(cell) == [date(2025, 6, 21)]


def test_one_date_that_shows_the_order_settles_its_column():
    assert days("01/02/2025", "13/02/2025")[0] == date(2025, 2, 1)
    assert days("01/02/2025", "02/13/2025")[0] == date(2025, 1, 2)
    assert days("01/02/2025", date_order="mdy") == [date(2025, 1, 2)]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/02/2025", "02/02/2025"], "set `date_order`"),
        (["25-06-21"], "set `date_order`"),
        (["13/01/2025", "01/13/2025"], "both day-first and month-first"),
        (["31/02/2025"], "is not a date"),
        (["June 2025"], "is not a date"),
        (["12345"], "is not a date from 1990"),
    ],
)
def test_a_date_that_cannot_be_settled_is_refused(cells, cause):
    with pytest.raises(InvalidInput, match=cause):
        days(*cells)


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    rows = [["date", "blocks"], [date(2025, 12, 1), 5], ["13/01/2025", 6]]
    assert "day and month swapped" in str(refusal(xlsx({"Data": rows})))


@pytest.mark.parametrize(
    "data",
    [
        column("TTFS (s)", "246"),
        column("Time to first solution [min]", "4,1"),
        column("TTFS in minutes", "4,1"),
        column("ttfs_ms", "246000"),
        column("TTFS (mm:ss)", "04:06"),
        column("TTFS", "0:04:06"),
        column("TTFS", "4,1 min"),
        "date,TTFS\n,min\n2025-01-02,4.1",
        "date,indicator,value\n2025-01-02,TTFS (min),4.1",
        "date,indicator,value,unit\n2025-01-02,TTFS,4.1,minutes",
        xlsx({"formatted as minutes": [["date", "TTFS (mm:ss)"], [FIRST, time(0, 4, 6)]]}),
        xlsx({"taken for hours": [["date", "TTFS (mm:ss)"], [FIRST, time(4, 6)]]}),
    ],
    ids=range(12),
)
def test_a_time_is_read_in_the_unit_that_the_file_gives(data):
    assert values(data) == [246]


def test_a_time_with_no_unit_or_with_two_is_refused():
    assert "`time_unit`" in str(refusal(column("TTFS", "4")))
    assert values(column("TTFS", "4"), time_unit="minutes") == [240]
    assert "both min and s" in str(refusal(f"date,indicator,value,unit\n2025-01-02,{TTFS},4,min"))
    assert "cannot be converted" in str(refusal(column("Block orders (thousands)", "4")))


def test_every_faulty_row_and_column_is_listed():
    error = refusal(
        "Usage\n\nDate,Blocks,Steps\n2025-01-02,many,-4\nsoon,5,6\n2025-01-04,5,6,7\n2025-01-05,5,6"
    )
    assert {(f.row, f.field) for f in error.faults} == {(4, "Blocks"), (4, "Steps"), (5, "Date"), (6, None)}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("date,blocks\n2025-01-02,5\n2025-01-02,6", "another value for this day and zone in row 2"),
        ("date,blocks,Block orders,block_orders\n2025-01-02,5,6,7", "means the same as"),
        ("date,blocks,complex_ordres\n2025-01-02,5,6", "rename it to complex_orders"),
        ("date,indicator,value\n2025-01-02,block_order,5", "is it block_orders"),
        ("date,indicator,amount\n2025-01-02,blocks,5", "indicator and value go together"),
        ("when,blocks\n2025-01-02,5", "no column for delivery_day"),
        ('date,blocks,note\n2025-01-02,5,"cut\n2025-01-03,6,', "never closed"),
        ("date,blocks\n", "holds no values"),
        ("<html><table></table></html>", "HTML"),
        ("%PDF-1.7", "a PDF"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0 cut short", "workbook is damaged"),
        (zipped({"a.csv": "date,blocks"})[:40], "damaged or cut short"),
    ],
    ids=range(13),
)
def test_a_file_that_cannot_be_trusted_is_refused_with_its_cause(data, cause):
    assert cause in str(refusal(data))


def test_whatever_is_left_out_is_told():
    notes = " ".join(read("date,blocks,steps,owner\n2025-01-02,5,n/a,us\nTotal,5,,\nMade by hand").notes)
    assert all(
        part in notes for part in ("'owner'", "3 ('Total')", "4 ('Made by hand')", "no value for curve_steps")
    )


def test_each_sheet_is_read_and_one_that_nearly_fits_is_not_passed_over():
    good = [["date", "zone", "blocks"], [FIRST, "FR", 5]]
    assert values(ods({"one": good, "two": [["blocks", "date"], [6, SECOND]]})) == [5, 6]
    broken = xlsx({"one": good, "two": [["dat", "zone", "blocks", "steps"], [SECOND, "FR", 6, 7]]})
    assert "delivery_day: there is no such column" in str(refusal(broken))
    assert values(broken, sheet="one") == [5]


def test_a_workbooks_errors_and_uncalculated_formulas_are_not_taken_for_blanks():
    error = refusal(xlsx({"Data": [["date", "blocks", "steps"], [FIRST, "#DIV/0!", 1], [SECOND, 2, "=1+1"]]}))
    assert [(fault.row, fault.field) for fault in error.faults] == [(2, "blocks"), (3, "steps")]


def test_a_cell_formatted_as_a_percentage_is_read_as_it_shows():
    workbook = openpyxl.Workbook()
    for row in (["date", "Repeatability frequency"], [FIRST, 0.99125], [SECOND, 98]):
        workbook.active.append(row)
    workbook.active["B2"].number_format = "0.0%"
    assert values(saved(workbook)) == [99.125, 98]


def test_a_cell_merged_downwards_speaks_for_each_row():
    workbook = openpyxl.Workbook()
    for row in (["zone", "date", "blocks"], ["FR", FIRST, 5], [None, SECOND, 6]):
        workbook.active.append(row)
    workbook.active.merge_cells("A2:A3")
    assert [reading.zone for reading in read(saved(workbook)).readings] == ["FR", "FR"]


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Störung à l’échange – 5 € ± 1, São João, nº 2", "cp1252"),
        ("Opóźnienie w Łodzi, błąd", "cp1250"),
        ("Zpoždění při řízení", "cp1250"),
        ("Грешка при обмена", "cp1251"),
        ("Καθυστέρηση στην αγορά", "cp1253"),
        ("Verzögerung für Zürich, Données", "mac-roman"),
    ],
)
def test_a_code_page_is_told_from_the_words_it_gives(text, page):
    decoded, notes = decode(text.encode(page))
    assert decoded == text
    assert "set `encoding`" in notes[0]


def test_text_that_no_code_page_fits_is_refused_until_the_option_names_one():
    data = "市场耦合 延迟".encode("gbk")
    with pytest.raises(InvalidInput, match="Set `encoding`"):
        decode(data)
    assert decode(data, "gbk") == ("市场耦合 延迟", [])
    with pytest.raises(InvalidInput, match="line 2 is in another encoding"):
        decode("é à\n".encode() + "é".encode("cp1252"))


@pytest.mark.parametrize(
    ("limit", "value", "data", "cause"),
    [
        ("MAX_UNPACKED_BYTES", 2**20, gzip.compress(b" " * 2**21), "unpacks to more than 1,048,576"),
        (
            "MAX_UNPACKED_BYTES",
            2**20,
            zipped({"a": b" " * 2**19, "b": b" " * 2**20}),
            "unpacks to more than 1 MiB",
        ),
        ("MAX_ARCHIVE_FILES", 1, zipped({"a": "", "b": ""}), "more than 1 files"),
        ("MAX_NESTING", 1, gzip.compress(zipped({"a": ""})), "nested more than 1 deep"),
        ("MAX_ROWS", 2, b"date,blocks\n\n\n\n", "more than 2 rows"),
        ("MAX_COLUMNS", 2, b"date,blocks,steps", "more than 2 columns"),
        ("MAX_CELLS", 5, b"date,blocks,,,,,,", "more than 5 cells"),
        ("MAX_CELLS", 5, b"date,blocks,steps\n1\n2", "more than 5 cells"),
    ],
    ids=range(8),
)
def test_a_file_beyond_a_limit_is_refused(monkeypatch, limit, value, data, cause):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(TooLarge, match=cause):
        read(data)
