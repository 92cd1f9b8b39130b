"""Publishers' layouts saved again, and their near relations that must not be misread."""

import csv
import io
import re
from datetime import date

import openpyxl
import pytest

from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.readers.bidding_zones import ZONES, find_zone, zone_code
from couplingdesk.readers.options import ReadOptions
from couplingdesk.readers.prices import read_prices
from tests.imports.price_cases import CASES, path_of, rising, text_of
from tests.readers.saving import delimited, xlsx

TEXTS = [number for number in CASES if path_of(number).suffix != ".xlsx"]
TABLES = [number for number in TEXTS if path_of(number).suffix not in (".xml", ".json") and number != "21"]
_DATE = re.compile(r"(?<!:)\b(?:(\d\d)[-./](\d\d)[-./](\d{4})|(\d{4})-(\d\d)-(\d\d)(?!\d))")


def read(data, **options):
    file = read_prices(data.encode() if isinstance(data, str) else data, ReadOptions(**options))
    return {(str(day.delivery_day), day.zone): day.prices for day in file.days}


def rows_of(number):
    text = text_of(number)
    return list(
        csv.reader(
            io.StringIO(text, newline=None),
            delimiter=max("\t;,", key=text.partition("\n")[0].count if number != "18" else text.count),
        )
    )


def with_dates(rows, spelling):
    def spelt(found):
        parts = found.groups()[2::-1] if found[1] else found.groups()[3:]
        return date(*map(int, parts)).strftime(spelling)

    return [[_DATE.sub(spelt, cell) for cell in row] for row in rows]


def with_marks_swapped(rows):
    swap = str.maketrans(",.", ".,")
    return [[c.translate(swap) if re.fullmatch(r" *\d+[.,]\d+", c) else c for c in row] for row in rows]


SAVED_AGAIN = {
    "semicolons": lambda rows: delimited(rows, ";"),
    "commas": lambda rows: delimited(rows, ","),
    "tabs": lambda rows: delimited(rows, "\t", "utf-16"),
    "the other decimal mark": lambda rows: delimited(with_marks_swapped(rows), ";"),
    "ISO dates": lambda rows: delimited(with_dates(rows, "%Y-%m-%d")),
    "dates with dots": lambda rows: delimited(with_dates(rows, "%d.%m.%Y")),
    "American dates": lambda rows: delimited(with_dates(rows, "%m/%d/%Y")),
    "month names": lambda rows: delimited(with_dates(rows, "%d %b %Y")),
    "capitals": lambda rows: delimited([[cell.upper() for cell in row] for row in rows]),
    "each row in one cell": lambda rows: delimited(
        [[line] for line in delimited(rows).decode().splitlines()], ";"
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_another_encoding_gives_the_same_prices(encoding):
    for number in TEXTS:
        data = text_of(number).encode(encoding, errors="replace")
        assert read(data, zone=CASES[number].zone) == CASES[number].prices, number


@pytest.mark.parametrize("form", SAVED_AGAIN)
def test_another_separator_or_spelling_gives_the_same_prices(form):
    for number in TABLES:
        assert read(SAVED_AGAIN[form](rows_of(number)), zone=CASES[number].zone) == CASES[number].prices, (
            number
        )


@pytest.mark.slow
@pytest.mark.parametrize("number", TABLES)
def test_a_workbook_gives_the_same_prices(number):
    assert read(xlsx({"Prices": rows_of(number)}), zone=CASES[number].zone) == CASES[number].prices


@pytest.mark.parametrize("number", TEXTS)
def test_a_file_that_is_cut_short_never_crashes_the_reader(number):
    text = text_of(number)
    for end in range(7, min(len(text), 900), 61):
        try:
            assert read(text[:end], zone=CASES[number].zone)
        except DeskError:
            continue


def test_each_eic_code_has_its_check_character_and_each_spelling_one_zone():
    alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
    for zone in ZONES:
        total = sum(alphabet.index(letter) * (16 - at) for at, letter in enumerate(zone.eic[:15]))
        assert zone.eic[15:] == alphabet[36 - (total - 1) % 37], zone.code
        assert {find_zone(name) for name in (zone.code, zone.eic, *zone.spellings.split(","))} == {zone}


def test_germany_is_the_zone_that_it_was_part_of_on_the_day():
    assert [zone_code("Germany", day) for day in (date(2018, 9, 30), date(2018, 10, 1))] == [
        "DE-AT-LU",
        "DE-LU",
    ]
    assert list(read("date,hour,CALA,SUD\n2020-06-01,1,7,5")) == [("2020-06-01", "SUD")]


@pytest.mark.parametrize(
    "title", ["DE-LU", "IT-North", "dk_1", "NO2 (EUR/MWh)", "SE3_price_day_ahead", "Price (BE)"]
)
def test_a_title_may_spell_a_real_zone_in_any_usual_way(title):
    assert list(read(f"date,hour,{title}\n2025-03-15,1,5").values()) == [{1: 5}]


@pytest.mark.parametrize(
    "title",
    ["No", "NO", "No. 2", "Hr", "IT", "BE (MW)", "BE intraday", "BE_forecast", "BE (GBP)", "Price EXAA (AT)"],
)
def test_any_other_column_is_left_out_and_named(title):
    file = read_prices(f"date,hour,FR,{title}\n2025-03-15,1,5,1\n2025-03-15,2,6,2".encode())
    assert [day.zone for day in file.days] == ["FR"]
    assert repr(title) in file.notes[0]


def hours(day, price, zone="FR"):
    return "".join(f"\n{day},{hour},{zone},{price}" for hour in range(1, 25))


def test_zeros_at_the_end_are_days_to_come_and_earlier_ones_are_prices():
    days = hours("2025-03-14", 0) + hours("2025-03-15", 5) + hours("2025-03-16", 0) + "\n2025-03-17,1,FR,0"
    file = read_prices(f"date,hour,zone,price{days}".encode())
    assert [day.delivery_day.day for day in file.days] == [14, 15]
    assert "not yet auctioned" in file.notes[0]
    assert read("date,hour,zone,price\n2025-03-15,7,FR,0") == {("2025-03-15", "FR"): {7: 0}}


def test_exaas_quarter_hours_give_way_to_the_hours_beside_them():
    both = text_of("01a") + text_of("01b").partition("\n")[2]
    assert read(both) == CASES["01a"].prices
    assert len(read(text_of("02a").replace("BZN|FI", "BZN|AT"))["2025-01-01", "AT"]) == 96
    assert len(read(text_of("01b").replace(".06.2022", ".10.2025"))["2025-10-15", "DE-LU"]) == 96


def test_epexs_columns_for_the_repeated_hour_are_blank_on_other_days():
    def row(day, blank):
        prices = iter(rising(day, "FR")[day, "FR"].values())
        return ",".join([day, *("" if at in blank else str(next(prices)) for at in range(25)), "1"])

    header = text_of("18").splitlines()[1]
    found = read("\n".join([header, row("2024-03-31", {2, 3}), row("2024-03-30", {3})]), zone="FR")
    assert found == rising("2024-03-30", "FR") | rising("2024-03-31", "FR", periods=23)


def test_the_order_of_epexs_columns_does_not_matter():
    assert read(delimited([row[::-1] for row in rows_of("18")]), zone="DE-LU") == CASES["18"].prices


@pytest.mark.parametrize(
    "text",
    [
        "DateTime\tResolutionCode\tMapCode\tPrice\tCurrency\n2021-01-01 05:00:00.000\tPT60M\tSE3\t5\tEUR",
        ",SE_3\n2021-01-01 06:00:00+01:00,5",
        "date,hour,zone,price,country\n2021-01-01,7,SE3,5,Sweden",
        "date,hour,SE3 Price (EUR)\n,,EUR/MWh\n2021-01-01,7,5",
        "Date;Start;End;Sweden 3 [€/MWh] Calculated resolutions\nJan 1, 2021;6:00 AM;7:00 AM;5",
        "Elspot Prices in EUR/MWh\n,Hours,SYS,SE3\n01-01-2021,06 - 07,1,5",
        '{"records": [{"TimeUTC": "2021-01-01T05:00:00", "PriceArea": "SE3", "DayAheadPriceEUR": 5}]}',
    ],
)
def test_other_editions_of_the_layouts_are_read(text):
    assert read(text) == {("2021-01-01", "SE3"): {7: 5}}


def test_entsoes_older_workbook_may_have_its_columns_moved_and_added_to():
    rows = openpyxl.load_workbook(path_of("09")).active.values
    assert read(xlsx({"Sheet": [[*row[::-1], "checked"] for row in rows]})) == CASES["09"].prices


def test_a_number_with_an_exponent_has_no_thousands():
    assert read("date;hour;FR\n2025-03-15;1;5.125E+01") == {("2025-03-15", "FR"): {1: 51.25}}


def test_gmes_sheets_of_volumes_are_left_out():
    header = ["Data/Date (YYYYMMDD)", "Ora/Hour", "NORD"]
    book = xlsx({"Prezzi-Prices": [header, [20240615, 1, 5]], "Vendite-Sales": [header, [20240615, 1, 9000]]})
    assert read(book) == {("2024-06-15", "NORD"): {1: 5}}


@pytest.mark.parametrize(
    ("number", "old", "new", "cause"),
    [
        ("17", "Auktion (DE-LU)", "Auktion EXAA (DE-LU)", "not a table of prices"),
        ("10a", "EUR", "PLN", "cannot be converted"),
        ("11", "<type>A44", "<type>A65", "type A44"),
        ("11", "<position>20", "<position>25", "outside the period"),
        ("11", "<Publication_M", '<!DOCTYPE x [<!ENTITY a "1">]><Publication_M', "document type"),
        ("12b", "MGP", "MI-A1", "not the day-ahead auction"),
        ("13a", "(EUR)", "(SEK)", "cannot be converted"),
        ("13b", "EUR/MWh", "NOK/MWh", "cannot be converted"),
        ("13b", "Elspot Prices in EUR/MWh", "Elspot volumes in MWh", "not prices"),
        ("16", "France", "Italy", "not one bidding zone"),
        ("19", "mercado diario", "mercado intradiario", "not the coupled day-ahead"),
        ("22", "DayAhead", "SIDC_IntradayAuction1", "not the day-ahead auction"),
        ("22", '"EUR"', '"NOK"', "cannot be converted"),
    ],
)
def test_a_relation_of_a_layout_with_other_figures_is_refused(number, old, new, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(text_of(number).replace(old, new), zone="DE-LU" if number == "17" else None)


@pytest.mark.parametrize("clock", ["", " 00:00"])
def test_daily_averages_are_not_taken_for_first_hours(clock):
    with pytest.raises(InvalidInput, match=r"no time of day|one price a day"):
        read(f"Datum von;Frankreich [€/MWh]\n01.03.2025{clock};5,1\n02.03.2025{clock};6,1")


def test_a_curve_that_omits_no_repeats_keeps_its_gaps():
    assert list(read(text_of("11").replace("A03", "A01"))["2024-10-14", "BE"]) == [1, 2, 5, 20]
