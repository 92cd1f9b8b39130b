"""What must hold after every event, on seeded days, and that the engine agrees with the reference matcher."""

import json
from collections import Counter
from datetime import date, datetime

import numpy as np
import pytest
from scipy.optimize import linprog

from couplingdesk.intraday import synthetic_day, write_json_day
from couplingdesk.intraday.outcomes import Refusal, Status
from couplingdesk.intraday.session import Session
from couplingdesk.intraday.views import list_visible_orders
from tests.intraday.days import border, draw_day, list_trades, load, run
from tests.intraday.reference import ReferenceMarket


def seeds(quick, slow):
    """A few seeds for every run, and many more among the slow tests."""
    later = pytest.param(range(quick, slow), id="many", marks=pytest.mark.slow)
    return pytest.mark.parametrize("seeds", [pytest.param(range(quick), id="few"), later])


class Snapshot:
    """The engine's state at one moment, by id, in cents and tenths of a MW."""

    def __init__(self, session):
        engine, names = session.engine, session.day.ids.names()
        statuses, prices = session.list_statuses(), session.list_prices(np.arange(len(names))).tolist()
        remaining, shown = engine.orders["remaining"].tolist(), engine.orders["shown"].tolist()
        self.statuses = {
            name: Status(code).name.lower()
            for name, code in zip(names, statuses.tolist(), strict=True)
            if code not in (Status.UNUSED, Status.EXPLICIT)
        }
        self.remaining = dict(zip(names, remaining, strict=True))
        self.prices = dict(zip(names, prices, strict=True))
        self.book = {
            names[k]: (prices[k], remaining[k], shown[k])
            for k in np.flatnonzero(statuses == Status.RESTING.value)
        }
        self.keys = {
            names[k]: engine.orders["key"][k] for k in np.flatnonzero(statuses == Status.RESTING.value)
        }
        borders = [part.id for part in session.day.market.borders]
        self.flows = dict(zip(borders, engine.flows.tolist(), strict=True))
        self.explicit_flows = dict(zip(borders, engine.explicit_flows.tolist(), strict=True))
        made = engine.trades[: engine.cursor.trades][["buy", "sell", "quantity", "price"]].tolist()
        self.trades = [(names[buy], names[sell], quantity, price) for buy, sell, quantity, price in made]


def walk(day):
    """For each event: itself, the engine before and after it, the reference after it, and the session."""
    session, reference = Session(load(day)), ReferenceMarket(day)
    after = Snapshot(session)
    for event, end in zip(day["events"], session.event_rows[1:].tolist(), strict=True):
        session.advance(end)
        reference.process(event)
        before, after = after, Snapshot(session)
        yield event, before, after, reference, session


def assert_agrees(state, reference):
    assert state.trades == [(t["buy"], t["sell"], t["quantity"], t["price"]) for t in reference.trades]
    assert state.statuses == {name: order.status for name, order in reference.orders.items()}
    assert state.book == {
        order.id: (order.price, order.remaining, order.shown) for order in reference.resting()
    }
    assert (state.flows, state.explicit_flows) == (reference.flow, reference.explicit_flow)


def assert_balanced(state, reference):
    """Net positions sum to 0, and equal the flows less what was allocated explicitly."""
    net = {zone: np.zeros(reference.period_count + 1, int) for zone in reference.zones}
    for buy, sell, quantity, _ in state.trades:
        periods = reference.orders[buy].periods
        net[reference.orders[sell].zone][periods.start : periods.stop] += quantity
        net[reference.orders[buy].zone][periods.start : periods.stop] -= quantity
    for name, line in reference.borders.items():
        flow = np.subtract(state.flows[name], state.explicit_flows[name])
        net[line["from_zone"]] -= flow
        net[line["to_zone"]] += flow
    assert not np.any(list(net.values()))


def assert_within_room(before, after, reference):
    """No event took a flow beyond its capacity or its ramp, or further beyond one that was cut."""
    for name, line in reference.borders.items():
        for sign in (1, -1):
            old, new = (sign * np.array(state.flows[name][1:]) for state in (before, after))
            assert (new <= np.maximum(old, reference.capacity[name, sign][1:])).all()
            if "max_ramp" in line:
                assert np.diff(new).max() <= 10 * line["max_ramp"]


@seeds(50, 350)
def test_the_rules_hold_after_every_event(seeds):
    met = Counter()
    for seed in seeds:
        entered, limits = {}, {}
        for event, before, after, reference, session in walk(draw_day(seed)):
            assert_agrees(after, reference)
            # The reference holds the engine's book, so it can say whether any of it could still trade.
            assert not reference.executable_pairs()
            made = after.trades[len(before.trades) :]
            if made or after.flows != before.flows:
                assert_balanced(after, reference)
                assert_within_room(before, after, reference)

            refusal = Refusal(session.engine.refusals[session.event_rows[reference.events_seen - 1]])
            assert bool(refusal) == (reference.events_seen - 1 in reference.refused)
            accepted = [] if refusal or event["action"] == "explicit" else event.get("orders", [event])
            for fields in accepted:
                if "quantity" in fields:
                    entered[fields["id"]] = round(10 * fields["quantity"])
                if "price" in fields:
                    limits[fields["id"]] = round(100 * fields["price"])
            for buy, sell, quantity, price in made:
                assert quantity > 0
                assert limits[sell] <= price <= limits[buy]
                entered[buy] -= quantity
                entered[sell] -= quantity
            assert all(after.remaining[name] == left >= 0 for name, left in entered.items())

            is_fok = event["action"] == "basket" or event.get("restriction") == "fok"
            killed = is_fok and any(after.statuses[fields["id"]] == "dropped" for fields in accepted)
            if killed or refusal:
                assert (after.trades, after.flows) == (before.trades, before.flows)
                assert after.book.items() <= before.book.items()
                assert after.keys.items() <= before.keys.items()
            met.update([refusal, *(["killed"] * killed), *(["basket"] * bool(made and "orders" in event))])
        met["batch"] += reference.batch_trades
        met["block"] += sum(reference.orders[trade["buy"]].is_block for trade in reference.trades)
    assert not [name for name in ("killed", "basket", "batch", "block") if met[name] < 10]
    assert set(Refusal) <= set(met)


@seeds(6, 80)
def test_local_views_agree_with_the_reference_and_change_nothing(seeds):
    seen = 0
    for seed in seeds:
        day = draw_day(10_000 + seed)
        for _, _, after, reference, session in walk(day):
            assert_agrees(after, reference)
            if reference.events_seen % 10 == 0:
                work = session.work
                for place, zone in enumerate(reference.zones):
                    view = {
                        order.id: round(10 * order.quantity) for order in list_visible_orders(session, place)
                    }
                    assert view == reference.view(zone)
                    seen += len(view)
                assert session.work == work
    assert seen > 100


def solve_best_gain(reference, fields):
    """The most that an order can gain from the reference's book and rooms, as a linear program."""
    periods = range(fields["period"], fields["period"] + fields["periods"])
    sign, price = 1 if fields["side"] == "buy" else -1, round(100 * fields["price"])
    others = [
        o for o in reference.resting() if o.periods == periods and o.side != fields["side"] and not o.is_block
    ]
    zones, rooms = list(reference.zones), reference.rooms(periods)
    # One variable for each resting order, one for each border, and the last for the order itself.
    balance = np.zeros((len(zones), len(others) + len(reference.borders) + 1))
    for k, other in enumerate(others):
        balance[zones.index(other.zone), k] = sign
    for k, line in enumerate(reference.borders.values(), len(others)):
        balance[zones.index(line["from_zone"]), k], balance[zones.index(line["to_zone"]), k] = -1, 1
    balance[zones.index(fields["zone"]), -1] = -sign
    bounds = [(0, other.remaining) for other in others]
    bounds += [(-rooms[name, -1], rooms[name, 1]) for name in reference.borders] + [
        (0, 10 * fields["quantity"])
    ]
    costs = [sign * (other.price - price) for other in others] + [0] * (len(reference.borders) + 1)
    return -linprog(costs, A_eq=balance, b_eq=np.zeros(len(zones)), bounds=bounds).fun


@seeds(8, 80)
def test_an_incoming_order_gains_as_much_as_a_linear_program_allows(seeds):
    gains = 0
    for seed in seeds:
        day = draw_day(20_000 + seed, cuts=False)
        for event in day["events"]:
            event.pop("price_step", None)
        earlier = ReferenceMarket(day)
        for event, before, after, reference, _ in walk(day):
            order = reference.orders.get(event.get("id"))
            is_new = event["action"] == "add" and event["id"] not in earlier.orders and order is not None
            if is_new and order.restriction in (None, "ioc"):
                # An event that changes nothing brings the book before this event up to its time.
                earlier.process({"time": event["time"], "action": "cancel", "id": "nobody"})
                made = [trade for trade in after.trades[len(before.trades) :] if order.id in trade[:2]]
                gain = sum(quantity * abs(price - order.price) for _, _, quantity, price in made)
                # Netting by other contracts can let it trade again in a batch, which only adds to its gain.
                batched = reference.batch_trades > earlier.batch_trades
                best = solve_best_gain(earlier, event)
                assert gain >= best - 1e-3 if batched else gain == pytest.approx(best, abs=1e-3)
                gains += gain > 0
            earlier.process(event)
    assert gains > 30


@seeds(15, 200)
def test_with_unlimited_capacity_the_trades_are_those_of_one_zone(seeds):
    for seed in seeds:
        day = draw_day(30_000 + seed, events=200)
        day["events"] = [event for event in day["events"] if "border" not in event]
        day["zones"] = [{"id": zone} for zone in "ABCDEF"]
        day["borders"] = [
            border(name, 1e9, 1e9, closes_minutes_before=5) for name in ("AB", "CB", "CD", "DA", "DE", "EF")
        ]
        apart = list_trades(run(day))
        for event in day["events"]:
            for fields in event.get("orders", [event]):
                if "zone" in fields:
                    fields["zone"] = "A"
        assert apart == list_trades(run(day))


@pytest.mark.parametrize(
    ("delivery_day", "zones", "events"),
    [
        (date(2026, 3, 29), 3, 250),
        pytest.param(date(2026, 10, 25), 9, 1200, marks=pytest.mark.slow),
        pytest.param(date(2026, 1, 15), 70, 500, marks=pytest.mark.slow),
    ],
)
def test_a_synthetic_day_gives_the_references_result_twice(delivery_day, zones, events):
    day = json.loads(
        b"".join(write_json_day(synthetic_day(delivery_day, seed=5, events=events, zones=zones)))
    )
    result, again, reference = run(day), run(day), ReferenceMarket(day).run()
    assert {**result, "indicators": None} == {**again, "indicators": None}
    assert reference.trades
    assert [
        (datetime.fromisoformat(t["time"]), t["buy"], t["sell"], t["price"], t["quantity"])
        for t in result["trades"]
    ] == [(t["time"], t["buy"], t["sell"], t["price"] / 100, t["quantity"] / 10) for t in reference.trades]
    assert result["orders"] == {
        name: {"status": order.status, "traded": order.traded / 10}
        for name, order in reference.orders.items()
    }
    assert [refusal["event"] for refusal in result["refused"]] == reference.refused
