"""What added orders are like: their size, mix, hours and prices, and how more extend fewer."""

from collections import Counter
from itertools import pairwise
from statistics import fmean

import pytest
from msgspec.structs import replace

from couplingdesk.market.day import Block
from couplingdesk.market.usage import linked_families
from couplingdesk.scenarios.conversions import break_even
from couplingdesk.scenarios.generator_2.prices import estimate_prices
from couplingdesk.scenarios.kinds import GROWING, OPTIONAL_PRODUCTS
from couplingdesk.scenarios.orders import all_orders
from couplingdesk.scenarios.plausibility import VolumeExcess, implausible_volumes
from tests.scenarios.days import add, alter, plain_day, rich_day, used, with_pun


def hours(first, last, mw=100.0):
    return [mw if first <= t <= last else 0.0 for t in range(1, 25)]


# Of A's ten blocks two buy, three are in a group and two in a family.
DAY = replace(
    plain_day(),
    blocks=[
        *(Block(f"plain-{n}", "A", "sell", 30.0 + 30 * n, hours(8, 15)) for n in range(3)),
        *(Block(f"buyer-{n}", "A", "buy", 90.0, hours(1, 6)) for n in range(2)),
        *(
            Block(f"option-{n}", "A", "sell", 70.0, hours(9 + n, 14 + n), exclusive_group="g")
            for n in range(3)
        ),
        Block("child", "A", "sell", 20.0, hours(13, 16), parents=["parent"]),
        Block("parent", "A", "sell", 80.0, hours(7, 12)),
        Block("elsewhere", "B", "sell", 50.0, hours(1, 24, 5.0)),
    ],
)
PRICES = estimate_prices(DAY)


def new_blocks(*alterations, day=DAY, **options):
    return [block for block in alter(day, *alterations, **options).blocks if block not in day.blocks]


def from_the_price(block):
    return block.price - fmean(PRICES[block.zone], block.quantities)


def active(block):
    return tuple(t for t, mw in enumerate(block.quantities) if mw)


def contents(day):
    """Every order without its links, which a cut family loses, and every step's price and constraint."""
    orders = {repr(replace(o, parents=[]) if isinstance(o, Block) else o) for o in all_orders(day)}
    steps = {(c.zone, c.period, c.side, price) for c in day.curves if c.zone == "B" for price in c.prices}
    return orders | steps | {repr(row) for region in day.flow_based for row in region.constraints}


@pytest.mark.parametrize("number", [20, 3000])
def test_blocks_have_the_zone_s_size_and_mix_however_many_there_are(number):
    blocks = new_blocks(add("block_orders", number, "A"))
    assert all(70 <= max(block.quantities) <= 130 for block in blocks)
    buying = sum(block.side == "buy" for block in blocks)
    grouped = sum(block.exclusive_group is not None for block in blocks)
    linked = sum(map(len, linked_families(blocks)))
    near = sum(abs(from_the_price(block)) <= 5 for block in blocks)
    assert [n / number for n in (buying, grouped, linked, near)] == [0.2, 0.3, 0.2, 0.2]


def test_new_buyers_are_of_the_zone_s_size_even_if_its_one_buyer_is_tiny():
    day = replace(DAY, blocks=[*DAY.blocks[:3], Block("tiny", "A", "buy", 700.0, hours(1, 24, 1.0))])
    blocks = new_blocks(add("block_orders", 400, "A"), day=day)
    assert fmean(max(b.quantities) for b in blocks) == pytest.approx(75.25, rel=0.03)
    assert fmean(max(b.quantities) for b in blocks if b.side == "buy") == pytest.approx(75, rel=0.2)


def test_new_traders_bring_new_hours_and_lengths():
    shapes = {active(block) for block in new_blocks(add("block_orders", 500, "A"))}
    assert len(shapes) > 100
    assert {len(shape) for shape in shapes} >= set(range(3, 13))


def test_the_adverse_case_has_the_same_orders_all_near_the_price():
    usual, adverse = (new_blocks(add("block_orders", 99, "A"), adverse=flag) for flag in (False, True))
    assert [block.quantities for block in usual] == [block.quantities for block in adverse]
    assert all(abs(from_the_price(block)) <= 5 for block in adverse)
    assert 30 < sum(from_the_price(block) > 0 for block in adverse) < 70


def test_complex_and_merit_orders_are_priced_by_the_same_rule():
    day = rich_day()
    prices = estimate_prices(day)["A"]
    altered = alter(day, add("complex_orders", 30, "A"), add("supply_merit_orders", 30, "A"), adverse=True)
    assert all(abs(order.price - prices[order.period - 1]) <= 5 for order in altered.merit_orders[2:])
    assert len({order.period for order in altered.merit_orders}) > 10
    for order in altered.complex_orders[2:]:
        price, running = break_even(order, 1)
        assert price == pytest.approx(fmean(prices[step.period - 1] for step in running), abs=5.02)
        assert 7 <= order.steps[0].quantity <= 13


def test_thousands_of_orders_leave_the_price_where_it_was():
    after = estimate_prices(alter(DAY, add("block_orders", 2000, "A")))
    assert fmean(after["A"]) == pytest.approx(fmean(PRICES["A"]), abs=5)


def test_new_buyers_and_sellers_do_not_meet_far_from_the_price():
    """That would be welfare out of nothing. 2% of the zone's 950 MW is room for a few blocks of 5 MW."""
    blocks = new_blocks(add("block_orders", 2000, "A", size_mw=5))
    far = [b for b in blocks if from_the_price(b) * (1 if b.side == "buy" else -1) > 5]
    assert 0 < max(sum(block.quantities[t] for block in far) for t in range(24)) <= 2 * 19


@pytest.mark.parametrize("indicator", GROWING)
def test_a_larger_count_adds_to_what_a_smaller_one_does(indicator):
    day = with_pun(rich_day())
    fewer, more = (contents(alter(day, add(indicator, number))) for number in (13, 40))
    assert contents(day) < fewer < more


def test_a_larger_multiple_adds_to_what_a_smaller_one_does():
    day = alter(with_pun(rich_day()), add("block_orders", 20), add("exclusive_groups", 3))
    grown = [alter(day, {"kind": "grow", "factors": dict.fromkeys(GROWING, m)}) for m in (1.2, 1.7, 2, 3)]
    assert all(contents(fewer) < contents(more) for fewer, more in pairwise(grown))
    assert {name: used(grown[-1], name) / used(day, name) for name in GROWING} == dict.fromkeys(GROWING, 3)


def test_two_requests_add_different_orders_and_together_those_of_each():
    small, large = add("block_orders", 15, "A"), add("block_orders", 40, "A")
    twice = new_blocks(small, small)
    assert len({(block.price, tuple(block.quantities)) for block in twice}) == 30
    assert contents(alter(DAY, small)) | contents(alter(DAY, large)) < contents(alter(DAY, small, large))


@pytest.mark.parametrize("indicator", OPTIONAL_PRODUCTS)
def test_a_higher_limit_keeps_all_that_a_lower_one_does(indicator):
    day = alter(with_pun(rich_day()), add(indicator, 30))
    capped = [
        alter(day, {"kind": "cap_product", "indicator": indicator, "limit": n}) for n in (3, 10, 11, 25)
    ]
    assert all(contents(fewer) < contents(more) for fewer, more in pairwise(capped))


def test_a_limit_spares_no_kind_of_block():
    cap = {"kind": "cap_product", "indicator": "block_orders", "zone": "A", "limit": 100}
    kept = [block for block in alter(DAY, add("block_orders", 990, "A"), cap).blocks if block.zone == "A"]
    kinds = Counter("group" if b.exclusive_group else "child" if b.parents else b.side for b in kept)
    assert dict(kinds) == pytest.approx({"group": 30, "child": 10, "buy": 20, "sell": 40}, abs=3)


def test_a_volume_that_more_than_doubles_a_side_is_implausible():
    def selling(number):
        return alter(plain_day(), add("block_orders", number, "A", side="sell", size_mw=100, length_hours=24))

    assert implausible_volumes(plain_day(), selling(9)) == []
    added = sum(sum(block.quantities) for block in selling(18).blocks)
    assert implausible_volumes(plain_day(), selling(18)) == [
        VolumeExcess("A", "sell", round(added, 1), 28_800)
    ]


@pytest.mark.parametrize(
    "change",
    [
        {"kind": "change_mtu"},
        {"kind": "add_zone", "zone": "NEW", "size": 50},
        {"kind": "replace_product", "indicator": "block_orders"},
    ],
)
def test_volume_that_only_changes_its_form_or_founds_a_zone_is_plausible(change):
    assert implausible_volumes(DAY, alter(DAY, change)) == []


def test_an_exclusive_group_counts_as_its_largest_block():
    options = [Block(str(n), "A", "sell", 50.0, hours(1, 24, 1000.0), exclusive_group="g") for n in range(9)]
    assert implausible_volumes(plain_day(), replace(plain_day(), blocks=options)) == []
