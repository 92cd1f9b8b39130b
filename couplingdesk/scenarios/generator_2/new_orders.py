"""AMP 3.1.2: an endless sequence of new orders, as large as their models but with other hours and prices."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import fsum
from random import Random
from typing import NamedTuple

from msgspec.structs import replace

from couplingdesk.market.day import Block, ComplexOrder, MeritOrder, Series, Side, Step
from couplingdesk.scenarios.common import allowed_price, fresh_ids, merit_sign, scaled_mw
from couplingdesk.scenarios.conversions import break_even
from couplingdesk.scenarios.generator_2.draws import draw_between, draw_integer, shuffle_evenly
from couplingdesk.scenarios.generator_2.market import Market
from couplingdesk.scenarios.generator_2.pricing import Pricer
from couplingdesk.scenarios.generator_2.units import Unit, sets_of, shuffle_units
from couplingdesk.scenarios.kinds import AnticipatedUsage
from couplingdesk.scenarios.orders import Order, all_orders, offers

_SIZE_VARIATION = 0.3
_SAMPLE_SIZE_VARIATION = 0.1
_MERIT_NUMBERS = 1_000_000


class _Span(NamedTuple):
    """Consecutive periods, counted from 0."""

    start: int
    length: int


@dataclass(frozen=True)
class _Model:
    """An order to copy, with what every copy needs to know of it."""

    order: Order
    # The periods in which it offers something, and the span from the first to the last.
    active: list[int]
    span: _Span
    mean_mw: float
    # The price from which it runs, and how far that is in the money.
    price: float
    margin: float


class _Copy(NamedTuple):
    """What a new order does not take from its model. `factor` scales its size."""

    id: str
    zone: str
    side: Side
    span: _Span
    factor: float


class OrderMaker:
    """Makes the orders that `wanted` describes. The same `key` gives the same sequence."""

    def __init__(
        self, market: Market, wanted: AnticipatedUsage, models: Sequence[Unit], key: str, *, adverse: bool
    ) -> None:
        self.market = market
        self.wanted = wanted
        self.models = models
        self.periods = market.day.periods
        self.rng = Random(key)
        # Prices have their own draws, so that the adverse case has the same orders at other prices.
        self.pricer = Pricer(market, wanted, Random(f"{key}/prices"), adverse=adverse)
        prefix = f"added-{int(self.rng.random() * 16**10):010x}"
        self.ids = fresh_ids(prefix, (order.id for order in all_orders(market.day)))
        self.groups = fresh_ids(f"{prefix}-group", (block.exclusive_group for block in market.day.blocks))
        self.last_merit_number = max((order.merit_number for order in market.day.merit_orders), default=0)
        self._studied: dict[int, list[_Model]] = {}

    def make_units(self) -> Iterator[Unit]:
        """Yield new units without end. To keep the models' mix, each is used once before any is reused."""
        while True:
            units = shuffle_units(self.rng, self.models)
            for unit, like in zip(units, self._deal_sizes(units), strict=True):
                yield self._copy_unit(unit, self._mean_mw(like) / self._mean_mw(unit))

    def _deal_sizes(self, units: list[Unit]) -> list[Unit]:
        """For each unit, the one whose size it takes: for blocks, any of its zone and kind, of either side.

        Otherwise a zone's one buy block of 2 MW would make all new buyers that small, and hide the hardest
        case for an engine, which is large blocks on both sides of the price.
        """
        if self.wanted.samples or not isinstance(units[0][0], Block):
            return units
        kinds = [(unit[0].zone, sets_of(unit)) for unit in units]
        alike = defaultdict(list)
        for number in shuffle_evenly(self.rng, range(len(units))):
            alike[kinds[number]].append(units[number])
        return [alike[kind].pop() for kind in kinds]

    def _mean_mw(self, unit: Unit) -> float:
        return fsum(model.mean_mw for model in self._study_unit(unit)) / len(unit)

    def _study_unit(self, unit: Unit) -> list[_Model]:
        if id(unit) not in self._studied:
            self._studied[id(unit)] = [self._study(order) for order in unit]
        return self._studied[id(unit)]

    def _copy_unit(self, unit: Unit, scale: float) -> Unit:
        models = self._study_unit(unit)
        variation = _SAMPLE_SIZE_VARIATION if self.wanted.samples else _SIZE_VARIATION
        size = draw_between(self.rng, 1 - variation, 1 + variation)
        hub_draw = self.rng.random()
        copies = []
        for model, span in zip(models, self._draw_spans(unit, models), strict=True):
            zone = self.wanted.zone or model.order.zone
            hubs = self.market.hubs[zone]
            factor = size * (self.wanted.size_mw / model.mean_mw if self.wanted.size_mw else scale)
            new = _Copy(next(self.ids), zone, self.wanted.side or model.order.side, span, factor)
            copy = self._copy_order(model, new)
            copies.append(replace(copy, hub=hubs[int(hub_draw * len(hubs))]) if hubs else copy)
        return self._link(unit, copies)

    def _study(self, order: Order) -> _Model:
        offered = self._series(offers(order))
        active = [t for t, mw in enumerate(offered) if mw]
        price, running = (
            self._break_even(order) if isinstance(order, ComplexOrder) else (order.price, offered)
        )
        margin = merit_sign(order.side) * (self.market.mean_price(order.zone, running) - price)
        span = _Span(active[0], active[-1] - active[0] + 1)
        return _Model(order, active, span, fsum(offered) / len(active), price, margin)

    def _draw_spans(self, unit: Unit, models: list[_Model]) -> list[_Span]:
        """Draw each copy's periods. A family moves as one, so that children stay beside their parents."""
        if self.wanted.samples:
            return [model.span for model in models]
        if isinstance(unit[0], MeritOrder):
            return [_Span(draw_integer(self.rng, 0, self.periods - 1), 1)]
        if len(unit) == 1 or "linked_families" not in sets_of(unit):
            return [self._draw_span(model.span.length) for model in models]
        if self.wanted.length_hours:
            return [self._draw_span(1)] * len(models)
        start = min(model.span.start for model in models)
        length = max(model.span.start + model.span.length for model in models) - start
        whole = self._draw_span(length)
        return [
            _Span(
                whole.start + (model.span.start - start) * whole.length // length,
                max(model.span.length * whole.length // length, 1),
            )
            for model in models
        ]

    def _draw_span(self, model_length: int) -> _Span:
        """Draw periods anywhere in the day, from half to one and a half times as long as the model's."""
        per_hour = 60 // self.market.day.mtu_minutes
        if self.wanted.length_hours:
            model_length = min(max(round(self.wanted.length_hours * per_hour), 1), self.periods)
        # Orders of whole hours give orders of whole hours.
        step = per_hour if model_length % per_hour == 0 else 1
        length, room = model_length // step, self.periods // step
        if not self.wanted.length_hours:
            change = max(length // 2, 1)
            length = draw_integer(self.rng, max(length - change, 1), min(length + change, room))
        return _Span(draw_integer(self.rng, 0, room - length) * step, length * step)

    def _copy_order(self, model: _Model, new: _Copy) -> Order:
        order = model.order
        if isinstance(order, ComplexOrder):
            return self._copy_complex_order(order, model, new)
        if isinstance(order, Block):
            quantities = self._move(order.quantities, model, new)
            price = self._price(model, new, quantities)
            return Block(new.id, new.zone, new.side, price, quantities, order.min_acceptance_ratio)
        period, mw = new.span.start + 1, scaled_mw(order.quantity, new.factor)
        price = self._price(model, new, self._series([Step(period, 0.0, mw)]))
        number = self.last_merit_number + draw_integer(self.rng, 1, _MERIT_NUMBERS)
        return MeritOrder(new.id, new.zone, period, new.side, price, mw, number, order.pun)

    def _copy_complex_order(self, order: ComplexOrder, model: _Model, new: _Copy) -> ComplexOrder:
        """Copy the order, moving its steps and variable term, and so its break-even price, by one amount."""
        by_period: dict[int, list[Step]] = defaultdict(list)
        for step in order.steps:
            by_period[step.period - 1].append(step)
        steps = [
            Step(period, step.price, scaled_mw(step.quantity, new.factor))
            for period, source in enumerate(self._sources(model, new.span), new.span.start + 1)
            for step in by_period[source]
        ]
        minimums = None
        if order.min_quantities:
            moved = zip(self._move(order.min_quantities, model, new), self._series(steps), strict=True)
            minimums = [min(pair) for pair in moved]
        stops = new.side == "sell" and new.span.start == model.span.start
        copy = ComplexOrder(
            new.id,
            order.kind,
            new.zone,
            new.side,
            steps,
            fixed_term=round(order.fixed_term * new.factor * new.span.length / model.span.length, 2),
            variable_term=order.variable_term,
            scheduled_stop_periods=order.scheduled_stop_periods if stops else 0,
            min_quantities=minimums,
            max_increase=order.max_increase and scaled_mw(order.max_increase, new.factor),
            max_decrease=order.max_decrease and scaled_mw(order.max_decrease, new.factor),
        )
        present, running = self._break_even(copy)
        shift = self._price(model, new, running) - present
        has_variable_term = order.kind == "classic" and (order.fixed_term or order.variable_term)
        return replace(
            copy,
            steps=[replace(step, price=allowed_price(self.market.day, step.price + shift)) for step in steps],
            variable_term=round(order.variable_term + shift, 2) if has_variable_term else 0.0,
        )

    def _link(self, unit: Unit, copies: list[Order]) -> Unit:
        """Give the copies the links and groups of their models."""
        first = unit[0]
        if not isinstance(first, Block) or (len(unit) == 1 and first.exclusive_group is None):
            return copies
        ids = {model.id: copy.id for model, copy in zip(unit, copies, strict=True)}
        groups: dict[str, str] = defaultdict(lambda: next(self.groups))
        return [
            replace(
                copy,
                parents=[ids[parent] for parent in model.parents],
                exclusive_group=None if model.exclusive_group is None else groups[model.exclusive_group],
            )
            for model, copy in zip(unit, copies, strict=True)
            if isinstance(model, Block)
        ]

    def _price(self, model: _Model, new: _Copy, quantities: Series) -> float:
        return self.pricer.price(new.zone, new.side, quantities, model_price=model.price, margin=model.margin)

    def _move(self, series: Series, model: _Model, new: _Copy) -> Series:
        """Copy the model's series into the new order's periods, at its size."""
        copied = [series[t] for t in self._sources(model, new.span)]
        # Rounding is slow, and most orders offer the same in every period.
        scaled = {mw: scaled_mw(mw, new.factor) for mw in set(copied)}
        moved = [scaled[mw] for mw in copied]
        return [0.0] * new.span.start + moved + [0.0] * (self.periods - new.span.start - len(moved))

    def _sources(self, model: _Model, span: _Span) -> list[int]:
        """For each period of the span, the model's period that it copies."""
        if self.wanted.samples:
            return list(range(span.start, span.start + span.length))
        return [
            model.active[(2 * t + 1) * len(model.active) // (2 * span.length)] for t in range(span.length)
        ]

    def _break_even(self, order: ComplexOrder) -> tuple[float, Series]:
        price, running = break_even(order, self.market.day.period_hours)
        return price, self._series(running)

    def _series(self, steps: Iterable[Step]) -> Series:
        series = [0.0] * self.periods
        for step in steps:
            series[step.period - 1] += step.quantity
        return series
