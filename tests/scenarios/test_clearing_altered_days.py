"""Altered days are cleared by the built-in engine: first small ones, then the real order books."""

from datetime import date
from functools import cache
from statistics import fmean

import pytest
from msgspec.structs import replace

from couplingdesk.clearing import Options, clear
from couplingdesk.market.files import read_day
from couplingdesk.market.indicators import PRODUCT_USAGE
from couplingdesk.market.synthetic import synthetic_day
from couplingdesk.readers.omie import read_omie_folder
from tests.scenarios.days import add, alter, examples, rich_day, used
from tests.support.shared import SHARED, needs_shared


def first_solution(day):
    return clear(day, Options(time_limit_s=300, first_solution=True))


def label(example):
    return example.get("indicator") or example.get("usage", [{}])[0].get("indicator") or example["kind"]


@cache
def gme(borders):
    return read_day((SHARED / "data" / "gme" / borders / "2025-04-01.json.gz").read_bytes())


@pytest.mark.parametrize("example", examples("B", "C"), ids=label)
def test_a_day_with_every_product_clears_after_each_alteration(example):
    assert first_solution(alter(replace(rich_day(), flow_based=[]), example)).welfare > 0


def test_synthetic_prices_follow_the_hour_and_the_season():
    winter, summer = (
        first_solution(synthetic_day(date(2025, month, 15))).prices["SOUTH"] for month in (1, 7)
    )
    assert 20 < fmean(summer) < fmean(winter) < 250
    assert summer[12] < summer[19]


@needs_shared
@pytest.mark.parametrize("example", examples("NORD", "CNOR"), ids=label)
@pytest.mark.slow
def test_a_real_day_clears_after_each_alteration(example):
    assert first_solution(alter(gme("fixed"), example)).welfare > 0


@needs_shared
def test_a_real_day_s_steps_are_counted_and_200_blocks_are_200():
    day = alter(gme("priced"), add("block_orders", 200, "NORD"))
    assert [used(day, "curve_steps"), used(day, "block_orders"), used(day, "block_orders", "NORD")] == [
        18059,
        238,
        212,
    ]


@needs_shared
@pytest.mark.parametrize(
    "change",
    [add("block_orders", 200, "NORD"), {"kind": "grow", "factors": dict.fromkeys(PRODUCT_USAGE, 4)}],
    ids=label,
)
def test_more_orders_leave_real_prices_close_to_what_they_were(change):
    before, after = (
        first_solution(day).prices["NORD"] for day in (gme("fixed"), alter(gme("fixed"), change))
    )
    assert fmean(after) == pytest.approx(fmean(before), rel=0.05)


@needs_shared
@pytest.mark.parametrize(
    "change",
    [{"kind": "convert_complex_orders"}, {"kind": "replace_product", "indicator": "complex_orders"}],
    ids=label,
)
def test_iberia_s_classic_orders_give_way_to_others_with_little_change_in_price(change):
    day = read_omie_folder(SHARED / "data" / "omie" / "2025-03-03")
    altered = alter(day, change)
    before, after = (fmean(first_solution(each).prices["IBERIA"]) for each in (day, altered))
    assert not [order for order in altered.complex_orders if order.kind == "classic"]
    assert after == pytest.approx(before, rel=0.05)
