import csv
from itertools import pairwise
from random import Random
from statistics import fmean

import pytest
from msgspec.structs import replace

from couplingdesk.clearing import clear
from couplingdesk.market.day import Block, Boundary, ComplexOrder, Curve, FlowBasedRegion, Line, Step
from couplingdesk.market.files import read_day
from couplingdesk.scenarios.generator_2.prices import estimate_prices
from tests.scenarios.days import HOURS, day_with, grid_rows
from tests.support.shared import SHARED, needs_shared


def sloped(zone, demand):
    """The price is a tenth of what the zone produces."""
    supply = [Curve(zone, t, "sell", [0.0], [2000.0], [200.0]) for t in HOURS]
    return supply + [Curve(zone, t, "buy", [4000.0], [demand]) for t in HOURS]


def line(forward, backward):
    return Line("AB", "A", "B", [forward] * 24, [backward] * 24)


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        ({}, (20, 100)),
        ({"lines": [line(100.0, 0.0)]}, (30, 90)),
        ({"lines": [line(1e9, 1e9)]}, (60, 60)),
        ({"lines": [line(-50.0, 50.0)]}, (15, 105)),
        ({"flow_based": [FlowBasedRegion("core", ["A", "B"], grid_rows())]}, (24, 96)),
        ({"boundaries": [Boundary("out", "A", exports=[300.0] * 24)]}, (50, 100)),
        ({"boundaries": [Boundary("out", "B", None, [70.0] * 24, [0.0] * 24, [900.0] * 24)]}, (20, 70)),
    ],
)
def test_prices_follow_lines_regions_and_neighbours(network, expected):
    prices = estimate_prices(day_with(curves=sloped("A", 200.0) + sloped("B", 1000.0), **network))
    assert (prices["A"][5], prices["B"][5]) == pytest.approx(expected, abs=0.02)


def test_an_order_whose_condition_fails_does_not_lower_the_price():
    day = day_with("A", curves=sloped("A", 1000.0))
    steps = [Step(t, 0.0, 300.0) for t in HOURS]
    dear, cheap = (ComplexOrder("plant", "scalable", "A", "sell", steps, term) for term in (9e6, 9e3))
    prices = [estimate_prices(replace(day, complex_orders=[order]))["A"][0] for order in (dear, cheap)]
    assert prices == pytest.approx([100, 70], abs=0.02)


def test_only_one_block_of_a_group_lowers_the_price():
    blocks = [Block(str(n), "A", "sell", 10.0 + n, [200.0] * 24, exclusive_group="plant") for n in range(4)]
    prices = estimate_prices(day_with("A", curves=sloped("A", 1000.0), blocks=blocks))
    assert prices["A"][0] == pytest.approx(80, abs=0.02)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("zones", ["ABCDE", "ABCDEFGHIJKL"])
def test_on_a_meshed_network_of_curves_the_estimate_is_the_engine_s_price(zones, seed):
    rng = Random(seed)
    curves = [curve for zone in zones for curve in sloped(zone, rng.uniform(100, 1900))]
    lines = [
        Line(a + b, a, b, *([rng.uniform(0, 300) for _ in HOURS] for _ in "fb"))
        for a, b in [*pairwise(zones), *zip(zones, zones[3:], strict=False)]
    ]
    day = day_with(zones, curves=curves, lines=lines)
    estimated = estimate_prices(day)
    for zone, prices in clear(day).prices.items():
        assert estimated[zone] == pytest.approx(prices, abs=0.02)


@needs_shared
@pytest.mark.parametrize(("borders", "mean_error"), [("priced", 0.1), ("fixed", 1)])
def test_the_estimate_is_close_to_the_prices_that_italy_published(borders, mean_error):
    with (SHARED / "data" / "gme" / "published-prices.csv").open() as file:
        rows = list(csv.DictReader(file))
    errors = []
    for day in ("2025-04-03", "2025-04-12", "2025-04-18"):
        prices = estimate_prices(
            read_day((SHARED / "data" / "gme" / borders / f"{day}.json.gz").read_bytes())
        )
        published = (row for row in rows if row["delivery_day"] == day)
        errors += [abs(prices[r["zone"]][int(r["period"]) - 1] - float(r["price"])) for r in published]
    assert len(errors) == 3 * 7 * 24
    assert fmean(errors) < mean_error
