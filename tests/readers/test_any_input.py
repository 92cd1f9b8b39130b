"""Whatever comes in, a reader gives its answer or a refusal, and what it gives is what was written."""

from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from couplingdesk.errors import DeskError, InvalidInput
from couplingdesk.readers.indicators import read_indicators
from couplingdesk.readers.market_days import read_market_day
from couplingdesk.readers.offline_results import read_offline_results
from couplingdesk.readers.prices import read_prices
from tests.readers import omie_files, test_day_tables, test_offline_results, test_prices, test_tables
from tests.readers.damage import damaged_bytes, damaged_rows
from tests.readers.dumping import dump
from tests.readers.saving import FORMS, delimited, german, zipped

SPAN = "26/10/2025 02:00:00 (CET) - 26/10/2025 02:15:00 (CET)"
TABLES = [
    (read_indicators, test_tables.WIDE),
    (read_indicators, test_tables.LONG),
    (read_offline_results, test_offline_results.ROWS),
    (read_prices, [["MTU (CET/CEST)", "Area", "Sequence", "Price"], [SPAN, "BZN|FR", "Without Sequence", 5]]),
    (read_prices, [["date", "hour", "mtu_minutes", "FR"], [date(2025, 3, 30), 1, 60, 5]]),
    (read_prices, [line.split(";") for line in test_prices.marginal(test_prices.SPRING, 23).split()]),
    (
        read_prices,
        [
            r.split(";")
            for r in test_prices.report(test_prices.SPRING, range(1, 24)).decode("latin-1").split("\r\n")
        ],
    ),
]
BINARY = ["XLSX", "XLS", "ODS", "gzip"]
DUMP = dump(test_day_tables.DAY)


@pytest.mark.parametrize(("read", "rows"), TABLES, ids=range(len(TABLES)))
@settings(max_examples=60)
@given(data=st.data())
def test_a_damaged_table_never_crashes_its_reader(read, rows, data):
    content = delimited(data.draw(damaged_rows(rows)), data.draw(st.sampled_from(",;\t")))
    with suppress(DeskError):
        assert isinstance(read(data.draw(st.just(content) | damaged_bytes(content))).notes, list)


@settings(max_examples=60)
@given(name=st.sampled_from(list(DUMP)), data=st.data())
def test_a_damaged_dump_never_crashes_the_reader_of_days(name, data):
    with suppress(DeskError):
        assert read_market_day(
            test_day_tables.as_files(DUMP | {name: data.draw(damaged_rows(DUMP[name]))})
        ).zones


@settings(max_examples=80)
@given(name=st.sampled_from(list(omie_files.book())), data=st.data())
def test_damaged_omie_files_and_archives_never_crash_the_reader_of_days(name, data):
    files = omie_files.book()
    archive = zipped(files | {name: data.draw(damaged_bytes(files[name]))})
    with suppress(DeskError):
        assert read_market_day(data.draw(st.just(archive) | damaged_bytes(archive))).zones


@pytest.mark.slow
@pytest.mark.parametrize("content", [FORMS[form](test_tables.WIDE) for form in BINARY], ids=BINARY)
@settings(max_examples=50)
@given(data=st.data())
def test_a_damaged_workbook_never_crashes_the_reader(content, data):
    with suppress(DeskError):
        assert read_indicators(data.draw(damaged_bytes(content))).readings


@settings(max_examples=150)
@given(
    rows=st.dictionaries(
        st.dates(date(2000, 1, 1), date(2098, 12, 31)),
        st.integers(-(10**7), 10**7) | st.integers(-(10**7), 10**7).map(lambda n: n / 1000),
        min_size=1,
        max_size=4,
    ),
    spelling=st.sampled_from([(",", str), (",", "{:,}".format), (";", german), ("\t", german), ("\t", str)]),
    order=st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%m-%y", "%m/%d/%y", "%b %d, %Y"]
    ),
)
def test_values_are_read_as_written_or_the_refusal_names_an_option(rows, spelling, order):
    delimiter, number = spelling
    data = delimited(
        [["date", "max_delta_p"], *rows.items()], delimiter, number=number, day=lambda d: d.strftime(order)
    )
    try:
        outcome = {reading.delivery_day: reading.value for reading in read_indicators(data).readings}
    except InvalidInput as error:
        outcome = (
            rows if all("; set `" in fault.message for fault in error.faults) and error.faults else error
        )
    assert outcome == rows
