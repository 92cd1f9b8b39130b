"""Reading days: every wrapping of a good file, and the path of every fault in a bad one."""

import gzip
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from couplingdesk.errors import InvalidInput, TooLarge
from couplingdesk.market.files import encode_day, read_day, read_result, unpack
from couplingdesk.market.validation import validate_day
from tests.clearing.days import block, buy, complex_order, day, encoded, line, merit, sell, series

GOOD = encoded(
    day(
        "AB",
        curves=[buy((10, 50)), sell((10, 5, 9), (10, 20), hub="H")],
        blocks=[block("P", 10, 5), block("C", 10, 5, parents=["P"])],
        complex_orders=[
            complex_order("K", "classic", (1, 5, 10)),
            complex_order("S", "scalable", (1, 5, 10)),
        ],
        merit_orders=[merit("M", 1, 5, 10)],
        lines=[line(10)],
        flow_based=[
            {
                "id": "R",
                "zones": ["A", "B"],
                "constraints": [{"id": "N", "period": 1, "ptdf": [0, 1], "ram": 5}],
            }
        ],
        boundaries=[{"id": "X", "zone": "A", "exports": series()}],
        hubs=[{"id": hub, "nemo": "N", "zone": zone, "scheduling_area": zone} for hub, zone in ("HA", "IB")],
        hub_lines=[{"id": "L", "from_id": "H", "to_id": "I"}],
    )
)


def changed(path, value):
    document = place = json.loads(GOOD)
    *parents, last = [
        int(key) if key.isdigit() else key for key in path.replace("]", "").replace("[", ".").split(".")
    ]
    for key in parents:
        place = place[key]
    place[last] = value
    return encoded(document)


def paths(node, path=""):
    children = (
        node.items() if isinstance(node, dict) else enumerate(node[:2]) if isinstance(node, list) else ()
    )
    for key, child in children:
        yield (inner := f"{path}.{key}".lstrip("."))
        yield from paths(child, inner)


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(GOOD),
        gzip.compress(GOOD[:99]) + gzip.compress(GOOD[99:]) + b"\0\0",
        b"\xef\xbb\xbf" + GOOD,
        GOOD.decode().encode("utf-16"),
        json.dumps(json.loads(GOOD), indent=2, sort_keys=True).replace("\n", "\r\n").encode(),
    ],
    ids=["gzip", "two members", "byte order mark", "UTF-16", "laid out"],
)
def test_every_wrapping_of_a_day_gives_the_same_canonical_bytes(data):
    canonical = encode_day(read_day(GOOD))
    assert encode_day(read_day(data)) == canonical == encode_day(read_day(canonical))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("format", "market-day/2", "must be 'market-day/1'"),
        ("mtu_minutes", 20, "must be 15, 30 or 60"),
        ("delivery_day", "9999-12-31", "must be in the years"),
        ("max_price", -500, "must be above min_price"),
        ("zones", [], "at least one zone"),
        ("zones", [{"id": "A"}] * 5001, "at most 5,000"),
        ("zones[1].id", "A", "'A' is already the id of zones[0]"),
        ("zones[0].id", "A\0", "printable"),
        ("curves[0].zone", "Z", "there is no zone 'Z'"),
        ("curves[0].period", 25, "has periods 1 to 24"),
        ("curves[0].side", "hold", "must be 'buy' or 'sell'"),
        ("curves[0].quantities", [], "0 values for 1 prices"),
        ("curves[1].prices[1]", -501, "price limits"),
        ("curves[1].quantities[1]", -1, "is -1"),
        ("curves[1].end_prices[0]", 4, "a sell step cannot end below its first price"),
        ("curves[1].hub", "I", "trades in zone 'B'"),
        ("blocks[1].quantities", [1] * 23, "23 values, but 2025-04-01 has 24 periods"),
        ("blocks[1].quantities[7]", 1e30, "is 1e+30"),
        ("blocks[1].parents[0]", "Q", "there is no block 'Q'"),
        ("blocks[0].parents", ["P"], "cycle"),
        ("blocks[0].min_acceptance_ratio", 1.5, "from 0 to 1"),
        ("blocks[0].min_acceptence_ratio", 0.5, "is not a field"),
        ("blocks[0].price", "10", "expected `float`, got `str`"),
        ("complex_orders[0].min_quantities", series(1), "only a scalable order"),
        ("complex_orders[1].variable_term", 3, "only a classic order"),
        ("complex_orders[1].steps[0].period", 0, "has periods 1 to 24"),
        ("complex_orders[1].steps[0].price", 4001, "price limits"),
        ("complex_orders[1].max_increase", -1, "is -1"),
        ("merit_orders[0].quantity", -2, "is -2"),
        ("lines[0].to_zone", "A", "joins a zone to itself"),
        ("lines[0].loss", 1, "from 0 to 0.99"),
        ("lines[0].capacity_forward[3]", -11, "no flow meets both"),
        ("flow_based[0].zones", ["A", "A"], "lists a zone twice"),
        ("flow_based[0].constraints[0].ptdf", [1], "the region has 2 zones"),
        ("boundaries[0].prices", series(), "does not go with fixed exports"),
        ("hubs[1].scheduling_area", "A", "lies in zone 'A'"),
        ("hub_lines[0].to_id", "J", "there is no hub 'J'"),
    ],
)
def test_a_fault_is_reported_at_its_path(path, value, message):
    with pytest.raises(InvalidInput) as refusal:
        read_day(changed(path, value))
    assert [fault for fault in refusal.value.faults if fault.field == path and message in fault.message]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"zone;price", "not a market-day/1 document"),
        (b"[]", "not a market-day/1 document"),
        (b"{}", "format: is required"),
        (GOOD[:-40], "truncated"),
        (GOOD.replace(b'"ram": 5', b'"ram": NaN'), "on line 1, at 'NaN"),
        (GOOD.replace(b'"ram": 5', b'"ram": 1e999'), "out of range"),
        (GOOD.replace(b'"P"', b'"\xe9"'), "UTF-8"),
        (gzip.compress(GOOD)[:-20], "cut short"),
        (gzip.compress(GOOD)[:-8] + b"12345678", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_refused_with_its_cause(data, message):
    with pytest.raises(InvalidInput, match=message):
        read_day(data)


def test_a_day_built_in_memory_cannot_hold_nan():
    good = read_day(GOOD)
    with pytest.raises(InvalidInput, match=r"blocks\[0\]\.price: is nan"):
        validate_day(replace(good, blocks=[replace(good.blocks[0], price=float("nan"))]))


def test_a_gzip_bomb_is_stopped_at_the_cap():
    assert len(unpack(gzip.compress(bytes(1000)), limit=1000)) == 1000
    with pytest.raises(TooLarge):
        unpack(gzip.compress(bytes(600)) * 2, limit=1000)


def test_an_outside_engine_may_give_three_fields_of_a_result():
    minimal = {"format": "result/1", "status": "feasible", "time_to_first_solution_s": 1.5}
    assert read_result(encoded(minimal)).time_to_first_solution_s == 1.5
    with pytest.raises(InvalidInput, match="cannot be negative"):
        read_result(encoded(minimal | {"time_to_first_solution_s": -1}))


_VALUES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=3)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(list(paths(json.loads(GOOD)))), _VALUES | st.lists(_VALUES, max_size=2))
def test_any_value_anywhere_is_read_back_or_refused(path, value):
    try:
        read = read_day(changed(path, value))
    except InvalidInput:
        return
    assert read_day(encode_day(read)) == read
