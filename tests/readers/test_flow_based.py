from datetime import date

import pytest

from couplingdesk.errors import InvalidInput
from couplingdesk.market.flow_table import decode_table, encode_table
from couplingdesk.readers.flow_based import read_flow_based
from tests.support.shared import SHARED, needs_shared


def table(header, *rows, periods=range(1, 25)):
    """Each row once for every period, which it writes as `{t}`, or as its hour `{h}`."""
    return "\n".join([header, *(row.format(t=t, h=t - 1) for t in periods for row in rows)]).encode()


HEADER = "delivery_day,period,ram,ptdf_BE,ptdf_FR"
PLAIN = table(HEADER, "2025-01-20,{t},1200.5,0.25,-0.5", "2025-01-20,{t},-30,0,0.125")


def test_a_table_is_read_and_stored_whole():
    read = decode_table(encode_table(read_flow_based(PLAIN).table))
    [day] = read.days
    assert (read.zones, day.delivery_day, day.mtu_minutes) == (["BE", "FR"], date(2025, 1, 20), 60)
    assert day.rows()[-2:] == [(24, (0, 0.125), -30), (24, (0.25, -0.5), 1200.5)]


@pytest.mark.parametrize(
    "data",
    [
        table("Date;Hour;fr;BE;RAM", "20/01/2025;{t};0,125;-0;-30", "20/01/2025;{t};-0,5;0,25;1.200,5"),
        table(
            "day,period,RAM (GW),BE (%),FR (%)", "2025-01-20,{t},1.2005,25,-50", "2025-01-20,{t},-0.03,0,12.5"
        ),
        table(
            "DateTime,CneName,Presolved,Ram,Ptdf_BE,Ptdf_FR",
            "2025-01-20T{h:02}:00:00+01:00,Line 1,1,1200.5,0.25,-0.5",
            "2025-01-20T{h:02}:00:00+01:00,Line 2,1,-30,0,0.125",
        ),
    ],
)
def test_the_same_constraints_give_the_same_bytes_however_they_are_written(data):
    assert encode_table(read_flow_based(data).table) == encode_table(read_flow_based(PLAIN).table)


def test_zones_of_any_name_are_told_from_other_columns_by_their_numbers():
    file = read_flow_based(
        table("date,period,Line,Fmax,ram,NORTH,Alegro", "2025-01-20,{t},L1,900,80,0.5,-0.1")
    )
    assert (file.table.zones, file.notes) == (["Alegro", "NORTH"], ["Columns left out: 'Line', 'Fmax'."])


def test_a_zone_with_no_ptdfs_at_all_is_left_out_with_a_note():
    file = read_flow_based(table("date,period,ptdf_CH,ptdf_BE,ptdf_FR,ram", "2025-01-20,{t},,0.5,0,80"))
    assert (file.table.zones, "'ptdf_CH' is empty" in file.notes[0]) == (["BE", "FR"], True)


@pytest.mark.parametrize(("day", "periods", "minutes"), [("2025-03-30", 23, 60), ("2025-10-26", 100, 15)])
def test_the_period_length_follows_from_the_day(day, periods, minutes):
    data = table(HEADER, day + ",{t},80,0.5,0", periods=range(1, periods + 1))
    assert read_flow_based(data).table.days[0].mtu_minutes == minutes


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (HEADER.encode(), "no constraints"),
        (table("date,period,BE,FR", "2025-01-20,{t},0.5,0"), "no column for ram"),
        (table("date,period,ram,BE", "2025-01-20,{t},80,0.5"), "each of 2 to 200 zones"),
        (table("date,period,ram,FR,fr,BE", "2025-01-20,{t},80,0.5,0.5,0"), "means the same as"),
        (table(HEADER, "2025-01-20,{t},,0.5,0"), "needs a value"),
        (table(HEADER, "2025-01-20,{t},80,0.5,0", "2025-01-20,{t},80,n/a,0"), "ptdf_BE: needs a value"),
        (table(HEADER, "2025-01-20,{t},80,50,0"), "too large for a PTDF"),
        (table(HEADER, "2025-01-20,{h},80,0.5,0"), "count from 1"),
        (table(HEADER, "2025-03-30,{t},80,0.5,0"), "23 hours, which 24 periods do not fit"),
        (
            table(HEADER, "2025-01-20,{t},80,0.5,0", periods=[1, *range(4, 25)]),
            "no constraint in period 2, 3",
        ),
        (table("time,ram,BE,FR", *["2025-10-26 {h:02}:00,80,0.5,0"] * 4), "comes twice on 2025-10-26"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(data, fault):
    with pytest.raises(InvalidInput, match=fault):
        read_flow_based(data)


@needs_shared
def test_the_domain_of_central_western_europe_is_read():
    read = read_flow_based((SHARED / "data" / "flow-based" / "cwe-2016.csv.gz").read_bytes()).table
    assert (read.zones, len(read.days)) == (["BE", "DE", "FR", "NL"], 21)
    assert sum(day.constraints for day in read.days) == 14_204
    assert (1, (-0.10274, -0.03509, -0.04229, 0), 233.545) in read.days[0].rows()
