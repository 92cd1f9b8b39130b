"""What a day's plots say, held against the result that they are drawn from."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from couplingdesk import clearing, intraday
from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.plots import period_labels
from couplingdesk.algorithms.views import ViewChoice
from couplingdesk.market import files
from couplingdesk.market.output import output_indicators
from couplingdesk.market.synthetic import synthetic_day
from models.rfcs import Algorithm
from tests.assessments.support import small_day

CASES = Path(__file__).parents[1] / "cases" / "clearing"
AWKWARD = [
    "curtailment-shared",
    "curtailed-to-lift-price",
    "gradient-only",
    "lossy-near-zero",
    "scalable-stop",
]


def cleared(day):
    stored = files.encode_day(day)
    result = clearing.clear(stored, clearing.Options(first_solution=True))
    encoded, viewer = files.encode_result(result), spec_of(Algorithm.SDAC).viewer
    return result, lambda view, **choice: viewer.show(view, stored, encoded, ViewChoice(**choice))


def passes_through(curve, volume, price):
    """Whether one of the curve's segments comes within rounding of the point, or it ends there upright."""
    x, y = np.array(curve.x), np.array(curve.values)
    for n in range(len(x) - 1):
        start, step = (
            np.array([x[n] / 0.1, y[n] / 0.01]),
            np.array([np.diff(x)[n] / 0.1, np.diff(y)[n] / 0.01]),
        )
        point = np.array([volume / 0.1, price / 0.01])
        nearest = start + step * np.clip((point - start) @ step / (step @ step), 0, 1)
        if np.abs(nearest - point).max() <= 2:
            return True
    return False


def check_crossings(day, periods):
    _, show = cleared(day)
    for zone in day.bidding_zones:
        for period in periods:
            for plot in show("curves", zone=zone.id, period=str(period)).plots:
                supply, demand, crossing = plot.series
                for curve in (supply, demand):
                    assert passes_through(curve, crossing.x[0], crossing.values[0]), (zone.id, period, curve)


@pytest.mark.parametrize("case", AWKWARD)
def test_supply_and_demand_cross_at_the_price_of_an_awkward_day(case):
    check_crossings(files.decode_day((CASES / f"{case}.json").read_bytes()), [1, 2])


def test_supply_and_demand_cross_at_the_price_of_coupled_zones_with_every_product():
    check_crossings(synthetic_day(date(2025, 10, 26), seed=4, scale=0.1), [3, 19])


def test_an_hourly_order_counts_at_its_accepted_volume_in_each_quarter_hour():
    def curve(side, period, price, quantity, **more):
        return {
            "zone": "NORD",
            "period": period,
            "side": side,
            "prices": [price],
            "quantities": [quantity],
        } | more

    curves = [curve("buy", 2, 100, 50), curve("sell", 2, 20, 100), curve("sell", 1, 60, 30, mtu_minutes=60)]
    day = small_day(blocks=0, mtu_minutes=15, curves=curves)
    result = {
        "format": "result/1",
        "status": "feasible",
        "time_to_first_solution_s": 1,
        "curves": [50, 20, 30],
    }
    result |= {"prices": {"NORD": [80.0, 20.0, *[80.0] * 94]}, "net_positions": {"NORD": [0.0] * 96}}
    stored = (json.dumps(each).encode() for each in (day, result))
    supply, _, crossing = (
        spec_of(Algorithm.SDAC).viewer.show("curves", *stored, ViewChoice(period="2")).plots[0].series
    )
    assert (supply.x[0], supply.x[-1], crossing.x, crossing.values) == (30, 130, [50], [20])
    assert passes_through(supply, 50, 20)


def test_blocks_and_flows_agree_with_the_indicators():
    day = synthetic_day(date(2025, 3, 30), seed=1, scale=0.1)
    result, show = cleared(day)
    counted = output_indicators(day, result).total
    assert sum(row[3] for row in show("flows").tables[0].rows) == counted["full_capacity_periods"] > 0
    assert show("blocks").facts["Paradoxically rejected in all zones"] == counted["prb_count"]


def test_a_block_that_would_undercut_itself_is_marked():
    block = {"id": "large", "zone": "NORD", "side": "sell", "price": 45, "quantities": [200] * 24}
    _, show = cleared(files.decode_day(json.dumps(small_day() | {"blocks": [block]}).encode()))
    shown = show("blocks")
    assert {series.name: series.notes for series in shown.plots[0].series}["Paradoxically rejected"] == [
        "large, sell"
    ]
    assert "Paradoxically rejected" in shown.tables[0].rows[0][5]


def test_periods_are_named_by_the_clock_on_the_days_that_it_changes():
    assert period_labels(date(2025, 3, 30), 23)[1:3] == ["01:00", "03:00"]
    assert period_labels(date(2025, 10, 26), 100)[11:13] == ["02:45 CEST", "02:00 CET"]


def test_an_intraday_days_prices_and_volumes_follow_from_its_trades():
    day = intraday.synthetic_day(date(2025, 4, 1), seed=2, events=4000, zones=2)
    stored, result = intraday.encode_day(day), intraday.encode_result(intraday.match(day, intraday.Options()))
    viewer, zone = spec_of(Algorithm.SIDC).viewer, day.market.zones[0].id

    def show(view):
        return viewer.show(view, stored, result, ViewChoice(zone=zone, period="60"))

    trades = show("trades").plots[0].table.rows
    weights = [((buyer == zone) + (seller == zone)) * mw for _, _, buyer, _, seller, _, _, mw in trades]
    price = next(series for series in show("prices").plots[0].series if series.name == zone).values[59]
    assert price == pytest.approx(np.average([row[6] for row in trades], weights=weights), abs=0.02)
    assert sum(series.values[59] for series in show("volumes").plots[0].series) == pytest.approx(sum(weights))
    mean, *_, slowest = show("times").plots[0].series[0].values
    assert 0 < mean < slowest
