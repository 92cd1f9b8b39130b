"""What people and their spreadsheets do to a table, and must not change its meaning."""

from datetime import date, time

import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from odf import opendocument, table

from couplingdesk.errors import InvalidInput
from couplingdesk.readers.indicators import read_indicators
from couplingdesk.readers.market_days import read_market_day
from couplingdesk.readers.offline_results import read_offline_results
from couplingdesk.readers.prices import read_prices
from couplingdesk.readers.tables import numbers
from tests.readers.saving import ods_cell, saved, xlsx, zipped

DAY = date(2025, 1, 14)
REPEATABILITY = ["date", "Repeatability frequency", "Repeatability impact of differences"]


def values(data):
    return [one.value for one in read_indicators(data.encode() if isinstance(data, str) else data).readings]


def prices(text):
    return {day.zone: day.prices for day in read_prices(text.encode()).days}


@pytest.mark.parametrize("row", ["2025-01-15,4,6", "2025-01-15,4,", "2025-01-15,4"])
def test_a_short_row_whose_values_may_have_moved_left_is_refused(row):
    with pytest.raises(InvalidInput, match=r"row 3: has \d of the header's 4 cells"):
        values(f"date,blocks,steps,nemos\n2025-01-14,1,2,3\n{row}")


def test_a_short_row_stands_where_nothing_can_have_moved():
    assert values("date,blocks,comment\n2025-01-14,1,late\n2025-01-15,2") == [1, 2]


def _xls(write):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Data")
    for at, title in enumerate(REPEATABILITY):
        sheet.write(0, at, title)
    sheet.write(1, 0, str(DAY))
    write(sheet.row(1))
    return saved(workbook)


def _ods(cell):
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    for repeats, cells in (
        (2, [ods_cell(None)]),
        (1, map(ods_cell, REPEATABILITY)),
        (1, [ods_cell(DAY), cell]),
    ):
        row = table.TableRow(numberrowsrepeated=repeats)
        for one in cells:
            row.addElement(one)
        sheet.addElement(row)
    document.spreadsheet.addElement(sheet)
    return saved(document)


def test_a_percentage_in_xls_or_ods_is_read_as_it_shows():
    assert values(_xls(lambda row: row.write(1, 0.05, xlwt.easyxf(num_format_str="0.0%")))) == [5]
    assert values(_xls(lambda row: row.write(1, 0.05))) == [0.05]
    assert values(_ods(table.TableCell(valuetype="percentage", value=0.05, numbercolumnsrepeated=2))) == [
        5,
        5,
    ]


def test_an_error_in_xls_or_ods_is_not_taken_for_a_blank():
    failed = table.TableCell(valuetype="string", stringvalue="")
    failed.setAttrNS(
        "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0", "value-type", "error"
    )
    for data in (_xls(lambda row: row.set_cell_error(1, "#DIV/0!")), _ods(failed)):
        with pytest.raises(InvalidInput, match=r"Repeatability frequency: '#.*!' is not a number"):
            values(data)


@pytest.mark.parametrize(
    "footer",
    ["Total 2025;5", "Total général;5", "Moyenne;5", "Razem;5", "Max;5", "Stand:;01.02.2025", "© 2025 NEMOs"],
)
def test_totals_and_footers_are_left_out(footer):
    assert values(f"sep=;\nDatum;Blocks\n14.01.2025;1.234\n{footer}") == [1234]


def test_a_row_that_only_starts_like_a_total_is_read():
    assert values("indicator,date,value\nMaximum Delta P,2025-01-14,5") == [5]
    file = read_offline_results(b"scenario,run,TTFS (s),status\nmax growth,7,,timeout\nTotal,,0,")
    assert [result.status for result in file.results] == ["no_solution"]


@pytest.mark.parametrize(
    "cell",
    ["14 stycznia 2025", "14-sty-25", "14.01.2025 r.", "mardi 14 janvier 2025", "Dienstag, 14. Januar 2025"],
)
def test_long_dates_are_read_in_other_languages(cell):
    assert [one.delivery_day for one in read_indicators(f"data;blocks\n{cell};5".encode()).readings] == [DAY]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("Trading date;Time to first solution (TTFS) [mm:ss]\n2025-01-14;04:06", 246),
        ("date;Time to first solution (TTFS)\n2025-01-14;4,1 min", 246),
        ("date;ttfs_mm_ss\n2025-01-14;04:06", 246),
        ("date;TTFS (min:sec)\n2025-01-14;04:06:00", 246),
        ("date;TTFS (h)\n2025-01-14;0:45", 2700),
        ("date;TTFS (h:mm:ss)\n2025-01-14;1:00:00", 3600),
        ("date;TTFS;Einheit\n2025-01-14;4,1;Minuten", 246),
        ("date;traded_volume;unit\n2025-01-14;5;GWh", 5000),
        (xlsx({"as text": [["date", "TTFS (mm:ss)"], [DAY, "65:00"]]}), 3900),
    ],
    ids=range(9),
)
def test_a_unit_is_heeded_wherever_it_stands(data, expected):
    assert values(data) == [expected]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("date,indicator,value,unit\n2025-01-14,traded_volume (GWh),5,MWh", "both MWh and GWh"),
        ("date;blocks;max_delta_p\n2025-01-14;1.234;2.5", "set `decimal`"),
        (xlsx({"taken for hours": [["date", "TTFS (min)"], [DAY, time(4, 6)]]}), "hours or minutes"),
        (xlsx({"typed as seconds": [["date", "TTFS (mm:ss)"], [DAY, time(0, 45)]]}), "minutes or seconds"),
    ],
    ids=range(4),
)
def test_evidence_that_disagrees_is_refused(data, cause):
    with pytest.raises(InvalidInput, match=cause):
        values(data)


@pytest.mark.parametrize(
    "text",
    [
        "Date;Heure;Zone;Prix (€/MWh)\n04/04/2022;8;FR;2 712,99",
        "Datum;Stunde;Gebotszone;Preis;Einheit\n04.04.2022;8;FR;2,71299;EUR/kWh",
        "Prices in ct/kWh\ndate,period,zone,price,unit\n2022-04-04,8,FR,271.299,",
        "date,period,zone,price (EUR/MWh),currency\n,,,€,\n2022-04-04,8,FR,2712.99,Euro",
        "date,period,FR EUR/MWh,FR_volume\n2022-04-04,8,2712.99,9000",
        "mtu (cet/cest),day-ahead price [eur/mwh],bzn|fr\n04.04.2022 07:00 - 04.04.2022 08:00,2712.99",
    ],
)
def test_a_price_is_the_same_however_its_columns_are_titled(text):
    assert prices(text) == {"FR": {8: 2712.99}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Prices in GBP\ndate,period,zone,price\n2022-04-04,8,GB,12", "is in GBP"),
        ("data,godzina,strefa,cena,waluta\n2022-04-04,8,PL,12,PLN", "prices in PLN"),
        ("date,period,zone,price (EUR/MWh),unit\n2022-04-04,8,FR,12,ct/kWh", "both ct/kWh and EUR/MWh"),
        ("date,hour,zone,price\n2022-04-04,23:00,FR,1\n2022-04-04,24:00,FR,2", "ends a period"),
    ],
)
def test_prices_that_would_be_misread_are_refused(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        prices(text)


def test_a_table_that_an_export_left_empty_is_told():
    files = {"curves.csv": "zone,period,side,price,quantity\nA,1,buy,10,5", "blocks.csv": ""}
    assert "Left out, being empty: blocks.csv." in read_market_day(zipped(files), delivery_day=DAY).notes


@given(st.text("0123456789.-", min_size=1, max_size=18))
def test_a_number_that_is_read_at_once_has_the_value_that_the_parser_gives_it(text):
    for cell, value in numbers.read_plain_numbers([text]).items():
        assert set(numbers.read_with_each_mark(cell).values()) == {value}
