"""EPEX's order log and the plain table of events."""

import json
from datetime import date

import pytest
from typer.testing import CliRunner

from couplingdesk.cli import convert
from couplingdesk.errors import InvalidInput
from couplingdesk.intraday import read_day, write_json_day
from couplingdesk.readers.intraday import read_intraday_day
from tests.support.service import ok

DAY = date(2025, 4, 1)
HEADER = (
    "OrderId,InitialId,ParentId,Side,Product,DeliveryStart,DeliveryEnd,CreationTime,DeliveryArea,"
    "ExecutionRestriction,UserDefinedBlock,LinkedBasketId,RevisionNo,ActionCode,TransactionTime,ValidityTime,"
    "Price,Currency,Quantity,QuantityUnit,Volume,VolumeUnit"
)
EVENTS = """time,action,id,zone,side,period,periods,price,quantity,restriction,basket,border,forward
2025-04-01T06:00:00.250Z,add,s1,FR,sell,41,4,50.25,10.5,,,,
2025-04-01T06:00:02Z,add,b1,BE,buy,41,4,55,2,fok,k,,
2025-04-01T06:00:02Z,add,b2,BE,buy,45,4,55,2,fok,k,,
2025-04-01T06:00:01Z,capacity,,,,41,4,,,,,FR-BE,20
2025-04-01T06:00:03Z,cancel,s1,FR,sell,,,,,,,,
"""
BORDERS = "from_zone,to_zone,capacity_forward,capacity_backward\nFR,BE,0,5\n"


def row(
    order, second, action, price=50, quantity=10, *, product="XBID_Hour_Power", restriction="NON", basket=""
):
    time = f"2025-04-01T06:00:{second:02}.125Z"
    return (
        f"{order}{second},{order},,SELL,{product},2025-04-01T08:00:00Z,2025-04-01T09:00:00Z,{time},"
        f"10YDE-RWENET---I,{restriction},N,{basket},{second},{action},{time},,{price},EUR,{quantity},MW,"
        f"{quantity},MWH"
    )


def log(*rows):
    return "\n".join(["# Continuous orders", HEADER, *rows]).encode()


def events_of(day):
    return json.loads(b"".join(write_json_day(day)))["events"]


def told(*rows):
    fields = ("action", "id", "price", "quantity")
    return [
        tuple(event[name] for name in fields if name in event)
        for event in events_of(read_intraday_day(log(*rows)))
    ]


def test_the_log_gives_what_traders_did_and_not_what_the_exchange_did():
    versions = [
        row(7, 1, "A"),
        row(7, 2, "P", quantity=6),
        row(7, 3, "C", price=49, quantity=6),
        row(7, 4, "H", price=49, quantity=6),
        row(7, 5, "A", price=49, quantity=6),
        row(7, 6, "D", price=49, quantity=6),
        row(7, 7, "A", price=49, quantity=20),
        row(7, 8, "M", price=49, quantity=0),
    ]
    assert told(*reversed(versions)) == [
        ("add", "7", 50, 10),
        ("change", "7", 49),
        ("hibernate", "7"),
        ("activate", "7"),
        ("cancel", "7"),
        ("add", "7/2", 49, 20),
    ]


def test_an_iceberg_is_the_slices_that_it_showed():
    day = read_intraday_day(
        log(row(1, 1, "A"), row(1, 2, "M", quantity=0), row(1, 3, "I", 51), row(1, 4, "I", 52, 4))
    )
    [event] = events_of(day)
    assert (event["quantity"], event["peak"], event["price_step"]) == (24, 10, 1)
    assert (event["zone"], event["period"], event["periods"]) == ("DE-LU", 41, 4)
    assert event["time"] == "2025-04-01T06:00:01.125Z"


def test_baskets_are_one_event_and_what_is_left_out_is_noted():
    legs = [row(order, 1, "A", restriction="FOK", basket="9") for order in (1, 2)]
    day = read_intraday_day(log(*legs, row(3, 2, "A", product="Intraday_Hour_Power"), row(4, 3, "D")))
    assert [len(event["orders"]) for event in events_of(day)] == [2]
    assert "Left out: 1 row of a local order book." in day.market.notes
    assert "Left out, since the log lacks their order's entry: 1 row." in day.market.notes


@pytest.mark.parametrize(
    ("data", "day", "words"),
    [
        (log(row(1, 1, "Q")), None, "row 3"),
        (log(row(1, 1, "A").replace("EUR", "GBP")), None, "GBP"),
        (log(row(1, 1, "A")), date(2025, 4, 2), "is for 2025-04-01"),
        (EVENTS.encode(), None, "say which day"),
        (EVENTS.encode(), DAY, "row 5"),
        (EVENTS.replace("50.25", "").encode(), DAY, "needs a value where the action is add"),
        (b"name,age\nx,3\n", DAY, "not a table of intraday events"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(data, day, words):
    with pytest.raises(InvalidInput) as refusal:
        read_intraday_day(data, delivery_day=day)
    assert words in str(refusal.value).lower() or words in str(refusal.value)


def test_a_table_of_events_is_converted_with_its_borders(tmp_path):
    (tmp_path / "events.csv").write_text(EVENTS)
    (tmp_path / "borders.csv").write_text(BORDERS)
    paths = [str(tmp_path / name) for name in ("events.csv", "borders.csv", "day.json.gz")]

    done = CliRunner().invoke(
        convert.app, ["events", paths[0], "--network", paths[1], "--out", paths[2], "--day", str(DAY)]
    )

    assert "4 events, 3 orders, 2 zones" in done.output
    day = read_day((tmp_path / "day.json.gz").read_bytes())
    assert [event["action"] for event in events_of(day)] == ["add", "capacity", "basket", "cancel"]
    assert day.market.borders[0].capacity_backward == [5] * 96


def test_the_log_is_taken_as_an_upload(service):
    ok(service.assessor.post("/datasets", json={"name": "epex", "algorithm": "sidc"}))
    stored = ok(
        service.assessor.put(f"/datasets/epex/days/{DAY}", content=log(row(1, 1, "A"), row(1, 2, "D")))
    )
    assert (stored["usage"]["intraday_hourly_orders"], stored["usage"]["intraday_amendments"]) == (1, 1)
