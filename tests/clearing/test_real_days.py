"""Real order books against the prices that their markets published, and a synthetic continent."""

import csv
import json

import pytest

from couplingdesk.clearing import Options, clear
from couplingdesk.market.files import encode_day
from couplingdesk.readers.omie import read_omie_folder
from tests.clearing.tools import independent_faults
from tests.support.shared import SHARED, needs_shared
from tools import make_europe, make_hard

GME, OMIE = SHARED / "data/gme", SHARED / "data/omie"
UNHURRIED = Options(time_limit_s=None, node_limit=2000)


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def checked(data, options=UNHURRIED):
    result = clear(data, options)
    assert independent_faults(data, result) == []
    return result


@needs_shared
def test_all_3360_published_italian_prices_are_reproduced():
    results = {path.name[:10]: checked(path.read_bytes()) for path in GME.glob("priced/*")}
    published = rows(GME / "published-prices.csv")
    found = [results[row["delivery_day"]].prices[row["zone"]][int(row["period"]) - 1] for row in published]
    assert len(found) == 3360
    assert found == pytest.approx([float(row["price"]) for row in published], abs=0.005)


@needs_shared
def test_italian_days_with_fixed_borders_are_proven_at_least_as_good_as_the_best_known():
    known = rows(GME / "best-known-welfare.csv")
    assert len(known) == 20
    for row in known:
        result = checked((GME / f"fixed/{row['delivery_day']}.json.gz").read_bytes())
        assert result.status == "optimal"
        assert result.welfare >= float(row["fixed"]) - 0.01


@needs_shared
def test_all_48_published_iberian_prices_are_reproduced_from_the_raw_files():
    day = read_omie_folder(OMIE / "2025-06-21", france_prices=SHARED / "data/prices/entsoe-france-2025.csv")
    result = checked(encode_day(day))
    published = [
        row.split(";") for row in (OMIE / "2025-06-21/marginalpdbc_20250621.1").read_text().split()[1:25]
    ]
    for zone, column in (("PT", 4), ("ES", 5)):
        assert result.prices[zone] == pytest.approx([float(row[column]) for row in published], abs=0.005)
    assert (result.status, round(result.welfare, 2)) == ("optimal", 219_923_124.30)


@needs_shared
def test_an_iberian_day_of_classic_orders_is_cleared_and_proven():
    result = checked(encode_day(read_omie_folder(OMIE / "2025-03-03")))
    assert (result.status, len(result.complex_orders)) == ("optimal", 49)


@needs_shared
def test_a_day_of_ninety_income_conditions_reaches_the_best_known_welfare():
    [known] = [
        row for row in rows(SHARED / "data/madani/best-known-welfare.csv") if row["day"] == "classic-3"
    ]
    result = checked((SHARED / "data/madani/classic-3.json.gz").read_bytes(), Options(None, node_limit=6))
    assert result.solutions[0].welfare < float(known["welfare"]) <= result.welfare


@pytest.mark.parametrize(
    "weather", ["solar", *(pytest.param(w, marks=pytest.mark.slow) for w in ("calm", "scarce"))]
)
def test_a_synthetic_hard_day_clears_validly(weather):
    data = json.dumps(make_hard.build(5, 60, weather, 200, steps=12)).encode()
    result = checked(data, Options(time_limit_s=None, node_limit=10))
    assert 0 <= result.welfare_bound - result.welfare < 1e-4 * result.welfare


@pytest.mark.parametrize(
    ("seed", "mtu", "scale"),
    [
        (8, 60, 0.2),
        *(pytest.param(*case, marks=pytest.mark.slow) for case in [(1, 15, 1), (3, 30, 0.5), (5, 60, 2)]),
    ],
)
def test_a_synthetic_continent_clears_validly(seed, mtu, scale):
    data = json.dumps(make_europe.build(seed, mtu, scale)).encode()
    result = checked(data, Options(time_limit_s=None, node_limit=25))
    assert 0 <= result.welfare_bound - result.welfare < 1e-4 * result.welfare
