from datetime import date

import pytest

from couplingdesk.errors import InvalidInput
from couplingdesk.readers.options import ReadOptions
from couplingdesk.readers.prices import read_prices
from tests.readers.saving import FORMS, delimited, xlsx
from tests.support.shared import SHARED, needs_shared

SPRING, SUMMER, AUTUMN = date(2025, 3, 30), date(2025, 6, 21), date(2025, 10, 26)


def read(data, **options):
    return read_prices(data.encode() if isinstance(data, str) else data, ReadOptions(**options)).days


def series(day):
    return list(day.prices.values())


def marginal(day, periods):
    lines = (f"{day:%Y;%m;%d};{period};{period}.25;{period}.75;" for period in range(1, periods + 1))
    return "\r\n".join(["MARGINALPDBC;", *lines, "*"])


def report(day, labels, *, unit="EUR/MWh", volume="MWh"):
    rows = [
        ["OMIE - Mercado de electricidad", "Fecha Emisión :01/01/2025 - 13:00", "", f"{day:%d/%m/%Y}"],
        [],
        ["", *labels],
        [f"Precio marginal en el sistema español ({unit})", *["10,50"] * len(labels)],
        [f"Precio marginal en el sistema portugués ({unit})", *["20,50"] * len(labels)],
        [f"Energía total de compra sistema español ({volume})", *["100,0"] * len(labels)],
    ]
    return delimited(rows, ";", "latin-1")


def older_export(
    day, hours, prices, *, time_zone="CET/CEST", title="Day-ahead Price [EUR/MWh]", currency="EUR"
):
    rows = [
        [f"{day:%d.%m.%Y} {hour:02}:00 - {day:%d.%m.%Y} {hour + 1:02}:00", price, currency]
        for hour, price in zip(hours, prices, strict=True)
    ]
    return delimited([[f"MTU ({time_zone})", title, "Currency", "BZN|FR"], *rows])


@pytest.mark.parametrize("form", FORMS)
def test_a_plain_table_gives_the_same_prices_however_it_is_saved(form):
    prices = [1234.5, -0.01, *range(22)]
    rows = [
        ["delivery_day", "zone", "period", "price"],
        *([SUMMER, "FR", n, p] for n, p in enumerate(prices, 1)),
    ]
    [day] = read(FORMS[form](rows))
    assert (day.delivery_day, day.zone, day.mtu_minutes, series(day)) == (SUMMER, "FR", 60, prices)


@pytest.mark.parametrize(
    ("day", "periods", "minutes"), [(SPRING, 23, 60), (AUTUMN, 25, 60), (SUMMER, 96, 15), (AUTUMN, 100, 15)]
)
def test_marginalpdbc_keeps_every_period_and_lists_portugal_first(day, periods, minutes):
    spain, portugal = read(marginal(day, periods))
    assert (spain.zone, spain.mtu_minutes, series(spain)) == (
        "ES",
        minutes,
        [n + 1.75 for n in range(periods)],
    )
    assert (portugal.zone, portugal.prices[periods]) == ("PT", periods + 0.25)


@pytest.mark.parametrize(
    ("day", "periods"), [(SPRING, 24), (AUTUMN, 24), (AUTUMN, 96), (SUMMER, 25), (SUMMER, 20)]
)
def test_a_day_with_a_period_too_many_or_too_few_is_refused(day, periods):
    for data in (marginal(day, periods), report(day, range(1, periods + 1))):
        with pytest.raises(InvalidInput, match=f"{day} has"):
            read(data)


def test_a_report_lists_spain_first_and_its_quarter_hours_of_power_are_not_summed_as_energy():
    labels = [f"H{hour}Q{quarter}" for hour in range(1, 25) for quarter in range(1, 5)]
    spain, portugal = read(report(SUMMER, labels, volume="MW"))
    assert (series(spain), series(portugal)) == ([10.5] * 96, [20.5] * 96)
    assert spain.bought_mwh == read(report(SUMMER, range(1, 25)))[0].bought_mwh == 2400


def test_a_reports_day_of_issue_undoes_a_spreadsheets_swap_of_day_and_month():
    rows = [line.split(";") for line in report(SUMMER, range(1, 25)).decode("latin-1").splitlines()]
    rows[0][3] = date(2025, 2, 1)
    assert read(xlsx({"Report": rows}))[0].delivery_day == date(2025, 1, 2)


def test_other_units_are_converted_or_refused():
    assert read(report(SUMMER, range(1, 25), unit="Cent/kWh"))[0].prices[1] == 105
    assert series(read("date,hour,zone,Price (€/kWh)\n2025-06-21,1,FR,0.1234")[0]) == [123.4]
    for data in (
        older_export(SUMMER, [0], [5], title="Day-ahead Price [GBP/MWh]", currency=""),
        older_export(SUMMER, [0], [5], title="Day-ahead Price [Currency/MWh]", currency="PLN"),
        "date,hour,zone,price,unit\n2025-06-21,1,FR,5,NOK/MWh",
        "Prices in GBP/MWh\ndate,hour,zone,price\n2025-06-21,1,GB,5",
        "date,hour,zone,price_gbp_mwh\n2025-06-21,1,GB,5",
    ):
        with pytest.raises(InvalidInput, match="cannot be converted to EUR/MWh"):
            read(data)


def test_entsoes_older_export_has_its_doubled_hour_kept_and_its_skipped_hour_dropped():
    [autumn] = read(older_export(AUTUMN, [0, 1, 2, *range(2, 24)], range(25)))
    assert (autumn.zone, series(autumn)) == ("FR", list(range(25)))
    assert read(older_export(AUTUMN, [0, 1, 2, *range(2, 24)][::-1], range(25)[::-1])) == [autumn]
    [spring] = read(older_export(SPRING, range(24), [0, 1, "", *range(2, 23)]))
    assert spring.prices == {n + 1: n for n in range(23)}
    with pytest.raises(InvalidInput, match="the hour that the clocks skip"):
        read(older_export(SPRING, range(24), range(24)))


def test_times_in_utc_fall_on_the_days_of_market_time():
    found = read_prices(older_export(SUMMER, [21, 22], [1, 2], time_zone="UTC"))
    assert [(day.delivery_day.day, day.prices) for day in found.days] == [(21, {24: 1}), (22, {1: 2})]
    assert "only some periods" in found.notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        "timestamp,FR,ES (EUR/MWh)\n2025-06-21 00:00+02:00,1,3\n2025-06-21 00:15+02:00,2,4",
        "datetime_utc,FR,ES\n2025-06-20 22:00,1,3\n2025-06-20 22:15,2,4",
        "date,MTU,resolution,FR,ES\n2025-06-21,1,PT15M,1,3\n2025-06-21,2,PT15M,2,4",
        "date,zone,price\n6/21/2025 0:00,FR,1\n6/21/2025 0:15,FR,2\n6/21/2025 0:00,ES,3\n6/21/2025 0:15,ES,4",
        "date;time;area;price\n21.06.2025;00:00;BZN|FR;1\n21.06.2025;00:15;BZN|FR;2\n"
        "21.06.2025;00:00;es;3\n21.06.2025;00:15;ES;4",
    ],
)
def test_rows_may_give_their_start_and_zones_may_have_a_column_each(text):
    assert [(d.zone, d.mtu_minutes, series(d)) for d in read(text)] == [
        ("ES", 15, [3, 4]),
        ("FR", 15, [1, 2]),
    ]


def test_a_second_sequence_is_left_out_wherever_it_stands():
    span = "21/06/2025 00:00:00 - 21/06/2025 00:15:00"
    header = ["MTU (CET/CEST)", "Area", "Sequence", "Day-ahead Price (EUR/MWh)"]
    rows = [[span, "BZN|DE-LU", "Sequence Sequence 2", 9], [span, "BZN|DE-LU", "Sequence Sequence 1", 5]]
    for ordered in (rows, rows[::-1]):
        found = read_prices(delimited([header, *ordered]))
        assert [(day.zone, day.prices) for day in found.days] == [("DE-LU", {1: 5})]
        assert "Sequence 2" in found.notes[0]
    with pytest.raises(InvalidInput, match="another price for period 1"):
        read(delimited([[*header[:2], "Auction", header[3]], *rows]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "MTU (CET/CEST),Area,Cost,Intraday Price (EUR/MWh)\n2025-06-21 00:00,FR,5,6",
            "no column of day-ahead prices",
        ),
        ("MTU (CET/CEST),Area,Price\n2025-06-21 00:00,FR,", "holds no day-ahead prices"),
        ("MTU (PST),Area,Price\n2025-06-21 00:00,FR,5", "time zone"),
        ("date,zone,price\n2025-06-21,FR,5", "no time of day"),
        ("date,hour (UTC),zone,price\n2025-06-21,1,FR,5", "must be in market time"),
        ("Interval,Area,Price\n06/07/2025 00:00 - 06/07/2025 01:00,FR,5", "set `date_order`"),
        ("date,hour,price\n2025-06-21,1,5", "set `zone`"),
        ("date,hour,zone,price\n2025-06-21,0,FR,5", "periods count from 1"),
        ("MTU,Area,Price\n21/06/2025 00:00 - 22/06/2025 00:00,FR,5", "not a period of 15, 30 or 60"),
    ],
)
def test_a_file_never_gives_an_empty_or_shifted_result_in_silence(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(text)


def test_the_zone_option_names_a_zone_but_never_renames_one():
    assert read("date,hour,price\n2025-06-21,1,5", zone="BE")[0].zone == "BE"
    with pytest.raises(InvalidInput, match="has prices of FR"):
        read(older_export(SUMMER, [0], [5]), zone="BE")


@needs_shared
def test_entsoes_export_of_a_year_gives_every_quarter_hour_once():
    days = {
        day.delivery_day: day for day in read((SHARED / "data/prices/entsoe-france-2025.csv").read_bytes())
    }
    assert len(days) == 365
    assert all(day.complete and day.zone == "FR" for day in days.values())
    assert series(days[SPRING])[7:9] == [15.85, 5.07]
    assert (days[AUTUMN].prices[9], days[AUTUMN].prices[13], len(days[AUTUMN].prices)) == (43.68, 18.13, 100)


@needs_shared
@pytest.mark.parametrize(
    ("name", "periods", "third"),
    [
        ("PrecioMD_OMIE_20200329.txt", 23, (18.84, 22.78)),
        ("PrecioMD_OMIE_20223010.txt", 25, (100.25, 105.05)),
        ("INT_PBC_EV_H_1_01_10_2025_01_10_2025.TXT", 96, (102.28, 102.28)),
    ],
)
def test_omies_reports_are_read_as_published_and_as_a_workbook(name, periods, third):
    data = (SHARED / "data/prices" / name).read_bytes()
    spain, portugal = read(data)
    assert (len(spain.prices), spain.prices[3], portugal.prices[3]) == (periods, *third)
    text = data.decode("utf-8" if "ñ".encode() in data else "latin-1")
    assert read(xlsx({"Report": [line.split(";") for line in text.splitlines()]})) == [spain, portugal]
