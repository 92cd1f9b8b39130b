import gzip
import hashlib
import json
import random
import zlib
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from couplingdesk.errors import InvalidInput, TooLarge
from couplingdesk.intraday import (
    MAX_EVENTS,
    Action,
    Ids,
    build_day,
    build_events,
    decode_day,
    encode_day,
    events,
    join_events,
    json_parts,
    match,
    read_day,
    synthetic_day,
    write_json_day,
)
from tests.intraday.days import act, add, border, draw_day, load, make_day, order, run

HUBS = [{"id": "hub", "nemo": "N", "zone": "B", "scheduling_area": "B"}]


def as_json(day):
    return b"".join(write_json_day(day))


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(json_parts, "_PIECE_BYTES", 300)
    monkeypatch.setattr(json_parts, "_PIECE_ITEMS", 7)


@pytest.mark.parametrize("seed", range(8))
def test_every_form_of_a_day_is_stored_as_the_same_bytes(seed, small_pieces):
    day = draw_day(seed)
    stored = encode_day(load(day))
    forms = [
        stored,
        gzip.compress(stored),
        as_json(decode_day(stored)),
        json.dumps(day, indent=2, sort_keys=True).encode("utf-16"),
        gzip.compress(json.dumps(day | {"synthetic": False, "hubs": []}).encode()),
    ]
    assert [encode_day(read_day(form)) for form in forms] == [stored] * len(forms)


@pytest.mark.parametrize("count", [0, 1, 2, 3, 10, 3000])
def test_a_synthetic_day_has_its_events_and_comes_back_from_json(count):
    day = synthetic_day(date(2026, 10, 25), seed=count, events=count)
    assert day.event_count == count
    assert day.market.synthetic
    assert "synthetic" in day.market.notes[0]
    assert encode_day(read_day(as_json(day))) == encode_day(day)
    assert match(day).summary.events_processed == count


def test_the_stored_form_never_changes():
    basket = act("basket", orders=[order("b1", 9.999, 1), order("b2", -3, 1, "B", hub="hub")])
    day = make_day(
        add("sé", 10, 5, peak=1), basket, act("cancel", "sé"), borders=[border("AB", 5)], hubs=HUBS
    )
    assert hashlib.sha256(encode_day(load(day))).hexdigest()[:16] == "26d050d8838bb368"


def test_json_keeps_numbers_off_the_tick_and_ids_that_look_like_json(small_pieces):
    names = [f's{k}"}},{{"action":"add"}},{{' * 3 for k in range(20)]
    day = make_day(*(add(name, 10.005, 0.25, time="2026-01-14T16:00:00.000001Z") for name in names))
    assert json.loads(as_json(load(day)))["events"] == day["events"]


@pytest.mark.parametrize(
    ("event", "fault"),
    [
        (add("b", 1, 1, "X"), r"\.zone: there is no zone 'X'"),
        (add("b", 1, 1, hub="hub"), r"\.hub: trades in another zone"),
        (add("b", "1", 1), r"\.price: expected `float`"),
        (add("b", 1e308, 1), r"\.price: must be from"),
        (add("b", 1, 1, side="bid"), r"\.side: must be 'buy' or 'sell'"),
        (add("b", 1, 1, period=97), r"\.period: is outside the day"),
        (add("b", 1, 1, period=95, periods=4), r"\.periods: must be 1 or more and end within"),
        (add("b", 1, 1, periods=0), r"\.periods: must be 1 or more"),
        (add("b", 1, 1, period=2**70), r"\.period: "),
        (add("b", 1, 1, restriction="gtc"), r"\.restriction: "),
        (add("b", 1, 1, peek=1), r"\.peek: is not a field"),
        (add("b\n", 1, 1), r"\.id: must be 1 to 200 printable"),
        (add("b", 1, 1, time="2026-01-14T16:00:00"), r"\.time: .*timezone"),
        (add("b", 1, 1, time="2026-01-14T15:59:59Z"), r"\.time: is before the time of the event before"),
        (add("b", 1, 1, valid_until="0001-01-01T00:00:00Z"), r"\.valid_until: must be in the years"),
        (act("cancel"), r"\.id: is required"),
        (act("delete", "s0"), r"\.action: must be add, change, "),
        (act("basket", orders=[]), r"\.orders: "),
        (act("basket", orders=[order("b", 1, 1), order("b2", 1, 1, period=0)]), r"\.orders\[1\]\.period: "),
        (act("basket", orders=[order("b", 1, 1), order("b2", 1, 1, "X")]), r"\.orders\[1\]\.zone: "),
        (act("capacity", border="BA", period=1), r"\.border: there is no border 'BA'"),
        (act("capacity", border="AB", period=1, forward=-0.01), r"\.forward: must be from 0"),
    ],
)
def test_a_broken_event_is_named_by_its_index(event, fault, small_pieces):
    sound = [act("basket", orders=[order(f"s{k}", 1, 1), order(f"t{k}", 1, 1)]) for k in range(11)]
    with pytest.raises(InvalidInput, match=rf"^events\[11\]{fault}"):
        load(make_day(*sound, event, *sound, borders=[border("AB", 1)], hubs=HUBS))


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"format": "market-day/1"}, "format: must be 'intraday-day/1'"),
        ({"zones": []}, "zones: a day needs at least one zone"),
        (
            {"zones": [{"id": "A", "closes_minutes_before": -1}, {"id": "B"}]},
            r"zones\[0\].closes_minutes_before: must be from 0",
        ),
        ({"borders": [border("AX", 1)]}, r"borders\[0\].to_zone: there is no zone 'X'"),
        (
            {"borders": [border("AB", 1), border("AB", 1)]},
            r"borders\[1\].id: 'AB' is already the id of borders\[0\]",
        ),
        ({"borders": [border("AB", -1)]}, r"borders\[0\].capacity_forward\[0\]: must be from 0"),
        ({"delivery_day": "2026-03-29"}, r"borders\[0\].capacity_forward: 96 values, but 2026-03-29 has 92"),
        ({"max_quantity": 0}, "max_quantity: must be from 0.1"),
        ({"events": {}}, "events: expected `array`"),
        ({"events": 7}, "events: expected `array`"),
        ({"events": [7]}, r"events\[0\]: expected `object`"),
    ],
)
def test_a_broken_market_is_named_by_its_field(fields, fault):
    with pytest.raises(InvalidInput, match=f"^{fault}"):
        load(make_day(borders=[border("AB", 1)]) | fields)


def test_too_many_events_are_refused_before_any_is_decoded(monkeypatch):
    assert MAX_EVENTS >= 50_000_000
    stored = encode_day(load(make_day(*(add(f"s{k}", 1, 1) for k in range(4)))))
    monkeypatch.setattr(events, "MAX_EVENTS", 3)
    for data in (stored, json.dumps(make_day(*[act("nonsense")] * 4)).encode()):
        with pytest.raises(TooLarge, match="more than 3 events"):
            read_day(data)
    with pytest.raises(TooLarge, match="unpacks to more than 1,000 bytes"):
        read_day(gzip.compress(b" " * 5000), max_bytes=1000)


def test_a_damaged_file_is_refused_or_matched_but_never_crashes():
    rng, day = random.Random(1), load(draw_day(3, events=30))
    stored, text = encode_day(day), as_json(day)
    with pytest.raises(InvalidInput, match="damaged or cut short"):
        read_day(stored[:-9])
    for attempt in range(300):
        data = bytearray(stored[:-4] if attempt % 2 else text)
        begin = data.index(b'"rows"' if attempt % 2 else b'"events"')
        data[rng.randrange(begin, len(data))] = rng.choice(
            [rng.randrange(256), rng.choice(b'0123456789"-{}')]
        )
        checksum = zlib.crc32(data).to_bytes(4, "little") if attempt % 2 else b""
        with suppress(InvalidInput):
            result = match(bytes(data) + checksum)
            assert not np.sum(list(result.summary.net_positions.values()), axis=0).round(6).any()


def test_a_day_built_from_columns_keeps_its_ids_and_names_new_ones():
    day = load(make_day(add("s1", 10, 5), add("new-1", 11, 5), add("b1", 20, 15)))
    copy = day.events.take(slice(1))
    rows = join_events([copy._replace(order=copy.order + 100), day.events.take(slice(1, 3))])
    altered = build_day(day.market, rows, day.ids, day.off_tick)
    assert altered.ids.names() == ["new-2", "new-1", "b1"]
    assert [trade["sell"] for trade in run(json.loads(as_json(altered)))["trades"]] == ["new-2", "new-1"]


def test_no_way_of_making_a_day_lets_a_bad_index_reach_the_core():
    day = load(make_day(add("s1", 10, 5)))
    with pytest.raises(ValueError, match="read-only"):
        day.events.zone[0] = 5
    with pytest.raises(InvalidInput, match=r"events\[0\].zone"):
        replace(day, events=day.events._replace(zone=np.array([5])))
    with pytest.raises(InvalidInput, match=r"events\[0\].id"):
        replace(day, ids=Ids(0))
    with pytest.raises(InvalidInput, match="must follow its basket"):
        build_day(day.market, day.events._replace(action=np.array([Action.LINKED])))
    with pytest.raises(InvalidInput, match="whole numbers"):
        build_events([0], price=[10.5])
    with pytest.raises(InvalidInput, match="the same id"):
        read_day(encode_day(replace(load(make_day(add("s1", 1, 1), add("s2", 1, 1))), ids=Ids(2, b"s\ns\n"))))
