from datetime import date

import pytest

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import Step
from couplingdesk.market.files import read_day
from couplingdesk.readers.market_days import read_market_day
from couplingdesk.readers.omie import read_omie_folder
from tests.readers.omie_files import (
    DAY,
    OFFERS,
    STEPS,
    book,
    capacities,
    french_prices,
    old_offer,
    old_step,
    step,
)
from tests.readers.saving import zipped
from tests.support.service import run_command
from tests.support.shared import SHARED, needs_shared


def read(files, **options):
    return read_market_day(zipped(files), **options)


def test_the_new_layout_gives_curves_blocks_and_scalable_orders():
    day = read(book())
    assert [(c.zone, c.side, c.prices, c.quantities) for c in day.curves] == [
        ("ES", "buy", [3000, 50.5], [100, 20]),
        ("PT", "sell", [-10], [60]),
    ]
    alone, grouped = day.blocks
    assert (alone.price, alone.exclusive_group) == (70, None)
    assert (grouped.quantities[:3], grouped.min_acceptance_ratio) == ([10, 20, 0], 0.5)
    assert grouped.exclusive_group
    [order] = day.complex_orders
    assert (order.kind, order.fixed_term, order.steps) == ("scalable", 500, [Step(2, 40, 30)])
    assert order.min_quantities[:2] == [0, 10]
    assert "1 stray rows for period 25" in day.notes[0]


def test_the_old_layout_gives_classic_orders_with_gradients_and_scheduled_stops():
    offers = [old_offer(1, "C"), old_offer(2, "V", fixed=900, variable=60, gradient=2.5)]
    steps = [old_step(1, 1, 100, 50), old_step(2, 1, 0, 20, stays=True), old_step(2, 2, 30, 40)]
    day = read(book(offers, steps, with_capacities=False))
    [order] = day.complex_orders
    assert (order.kind, order.fixed_term, order.variable_term) == ("classic", 900, 60)
    assert (order.max_increase, order.max_decrease, order.scheduled_stop_periods) == (150, 150, 1)


def test_without_capacities_there_is_one_zone_and_the_notes_say_so():
    day = read(book(with_capacities=False))
    assert [zone.id for zone in day.zones] == ["IBERIA"]
    assert (day.lines, day.boundaries) == ([], [])
    assert "one Iberian zone" in day.notes[-1]


def test_france_trades_at_the_mean_of_its_quarter_hours_or_else_as_published():
    priced = read(book() | {"france.csv": french_prices()})
    [line], [france] = priced.lines, priced.boundaries
    assert (line.from_zone, line.capacity_forward[0], line.capacity_backward[0]) == ("ES", 2500, 2000)
    assert (france.prices[:2], france.export_capacity[0], france.import_capacity[0]) == (
        [1.5, 5.5],
        3500,
        3000,
    )
    assert read(book()).boundaries[0].exports == [-40] * 24


def test_a_book_of_quarter_hours_is_told_by_its_periods():
    day = read(book(OFFERS[:1], [step(1, period, 10, 5) for period in range(1, 101)], with_capacities=False))
    assert (day.mtu_minutes, len(day.curves)) == (15, 96)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_saved_again_give_the_same_orders(encoding):
    again, clean = read(book(encoding=encoding, newline="\n")), read(book())
    assert (again.curves, again.blocks, again.lines) == (clean.curves, clean.blocks, clean.lines)


def test_the_callers_day_picks_from_several_and_the_latest_version_wins():
    other = date(2025, 6, 22)
    files = book() | book(day=other) | {"DET_20250622.2": step(1, 1, 7, 1).encode()}
    assert read(files, delivery_day=other).curves[0].prices == [7]
    with pytest.raises(InvalidInput, match="2025-06-21, 2025-06-22"):
        read(files)
    with pytest.raises(InvalidInput, match="not for 2025-06-23"):
        read(files, delivery_day=date(2025, 6, 23))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (book(steps=[*STEPS, STEPS[0][:40]]), "row 9: is not 60 characters long"),
        (book(steps=[*STEPS, STEPS[0].replace("3000.000", "3000,000")]), "row 9, price: is not a number"),
        (book(steps=[*STEPS, step(9, 1, 1, 1)]), "row 9, offer: is not in CAB"),
        (book(steps=[*STEPS, step(4, 3, 81, 1, block=1, ratio=0.5)]), "row 9, price: differs"),
        (book(offers=[*OFFERS, OFFERS[0]]), "row 5, offer: is listed twice"),
        (book(offers=[old_offer(1, "C")]), "169 and 60 characters"),
        (book(steps=[]), "94 and 0 characters"),
        ({"CAB_20250621.1": book()["CAB_20250621.1"]}, "DET file of 2025-06-21 is missing"),
        (book() | {"capacidad_inter_pbc_20250621.1": "\n".join(capacities(periods=23))}, "in period 24"),
        (book() | {"france.csv": french_prices(date(2025, 6, 20))}, "no prices of FR on 2025-06-21"),
    ],
    ids=range(10),
)
def test_a_damaged_book_is_refused_with_its_line(files, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(files)


def test_the_command_writes_the_day_and_tells_what_it_left_out(tmp_path):
    for name, data in (book() | {"prices.csv": french_prices()}).items():
        (tmp_path / name).write_bytes(data)
    out = tmp_path / "days/day.json.gz"
    done = run_command("convert", "omie", tmp_path, "--out", out, "--france-prices", tmp_path / "prices.csv")
    day = read_day(out.read_bytes())
    assert (day.delivery_day, day.boundaries[0].prices[0]) == (DAY, 1.5)
    assert "stray rows" in done.stderr


@needs_shared
def test_the_published_books_have_their_known_counts():
    prices = SHARED / "data/prices/entsoe-france-2025.csv"
    new = read_omie_folder(SHARED / "data/omie/2025-06-21", france_prices=prices)
    assert sum(len(curve.prices) for curve in new.curves) == 63_011
    assert (len(new.blocks), len(new.complex_orders)) == (19, 30)
    assert len({block.exclusive_group for block in new.blocks} - {None}) == 3
    assert new.boundaries[0].prices[10] == 2.5
    assert "21 stray rows" in new.notes[0]
    old = read_omie_folder(SHARED / "data/omie/2025-03-03")
    assert len(old.complex_orders) == 49
    assert sum(bool(order.max_increase or order.max_decrease) for order in old.complex_orders) == 5
