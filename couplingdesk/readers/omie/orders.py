"""OMIE's offers and steps as curves, blocks and complex orders."""

from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from couplingdesk.market.calendar import periods_in
from couplingdesk.market.day import Block, ComplexOrder, Curve, Side, Step
from couplingdesk.readers.omie.borders import PORTUGAL
from couplingdesk.readers.omie.records import NEW, Layout, Records
from couplingdesk.readers.tables.findings import list_briefly

Rows = NDArray[np.intp]


class OrderBook:
    """One day's offers and steps, as arrays. `zones` names the zone of Spain's offers, then Portugal's.

    A step with a block number is part of a block. Any other is part of a complex order if its offer has a
    condition, and else of a curve. `offer` gives each step's place among the offers.
    """

    def __init__(
        self, offers: Records, steps: Records, layout: Layout, day: date, zones: tuple[str, str]
    ) -> None:
        self.offers = offers
        self.steps = steps
        self.layout = layout
        self.zones = zones
        self.notes: list[str] = []
        self._read_offers()
        self._read_steps()
        # The files do not state their time unit, and an hourly day may have a few stray periods.
        self.mtu_minutes: Literal[15, 60] = 15 if np.mean(self.period > 25) > 0.25 else 60
        self.periods = periods_in(day, self.mtu_minutes)
        usable = self._find_usable_steps(day)
        has_condition = (self.fixed_term != 0) | (self.variable_term != 0)
        has_condition |= (self.gradient_up != 0) | (self.gradient_down != 0)
        has_condition[self.offer[usable & (self.block == 0) & (self.minimum > 0)]] = True
        self.in_block = usable & (self.block != 0)
        self.in_complex = usable & ~self.in_block & has_condition[self.offer]
        self.in_curve = usable & ~self.in_block & ~self.in_complex

    def _read_offers(self) -> None:
        offers = self.offers
        self.numbers = offers.integers("offer")
        self.units = offers.texts("unit")
        _, first = np.unique(self.numbers, return_index=True)
        offers.refuse(~np.isin(np.arange(len(offers)), first), "offer", "is listed twice")
        sides = np.array(offers.texts("side"))
        offers.refuse(~np.isin(sides, ["C", "V"]), "side", "is neither C nor V")
        self.sells = sides == "V"  # Venta, a sale. C is compra, a purchase.
        self.zone = (offers.integers("border") == PORTUGAL) & (self.zones[0] != self.zones[1])
        self.fixed_term = offers.numbers("fixed term")
        self.variable_term = offers.numbers("variable term")
        self.gradient_up = offers.numbers("gradient up")
        self.gradient_down = offers.numbers("gradient down")

    def _read_steps(self) -> None:
        steps = self.steps
        numbers = steps.integers("offer")
        order = np.argsort(self.numbers)
        self.offer = order[np.searchsorted(self.numbers[order], numbers).clip(max=len(order) - 1)]
        steps.refuse(self.numbers[self.offer] != numbers, "offer", f"is not in {self.offers.name}")
        self.period = steps.integers("period")
        self.block = steps.integers("block")
        self.price = steps.numbers("price")
        self.quantity = steps.numbers("quantity")
        self.minimum = steps.numbers("minimum quantity")
        self.ratio = steps.numbers("minimum ratio")
        self.group = steps.integers("exclusive group")
        self.stays = steps.equals("withdrawable", b"N")
        steps.refuse(self.quantity < 0, "quantity", "is negative")

    def _find_usable_steps(self, day: date) -> NDArray[np.bool_]:
        """Find the steps that have a quantity and a period of the day. Notes tell of the others."""
        stray = (self.period < 1) | (self.period > self.periods)
        if stray.any():
            periods = list_briefly(np.unique(self.period[stray]).tolist())
            self._note_rows(stray, f"stray rows for period {periods}, which {day} does not have")
        self._note_rows(~stray & (self.quantity == 0), "rows with no quantity")
        if idle := np.setdiff1d(self.numbers, self.numbers[self.offer]).tolist():
            self.notes.append(
                f"{len(idle):,} offers have no steps in {self.steps.name}: {list_briefly(idle)}."
            )
        return ~stray & (self.quantity > 0)

    def _note_rows(self, rows: NDArray[np.bool_], what: str) -> None:
        if lines := self.steps.line_numbers[rows].tolist():
            self.notes.append(
                f"Left out {len(lines):,} {what} ({self.steps.name}, lines {list_briefly(lines, 5)})."
            )

    def curves(self) -> list[Curve]:
        # One number for each zone, period and side.
        curve = (self.zone[self.offer] * 1000 + self.period) * 2 + self.sells[self.offer]
        return [
            Curve(
                zone=self._zone(self.offer[rows[0]]),
                period=int(self.period[rows[0]]),
                side=self._side(self.offer[rows[0]]),
                prices=self.price[rows].tolist(),
                quantities=self.quantity[rows].tolist(),
            )
            for rows in _group_rows(self.in_curve, curve)
        ]

    def blocks(self) -> list[Block]:
        return [self._build_block(rows) for rows in _group_rows(self.in_block, self.offer * 100 + self.block)]

    def complex_orders(self) -> list[ComplexOrder]:
        return [self._build_complex_order(rows) for rows in _group_rows(self.in_complex, self.offer)]

    def _build_block(self, rows: Rows) -> Block:
        first, offer = rows[0], self.offer[rows[0]]
        for field, values in {"price": self.price, "minimum ratio": self.ratio}.items():
            differs = np.zeros(len(values), bool)
            differs[rows] = values[rows] != values[first]
            self.steps.refuse(differs, field, "differs from that of the block's first step")
        return Block(
            id=f"{self._name(offer)}-{self.block[first]}",
            zone=self._zone(offer),
            side=self._side(offer),
            price=float(self.price[first]),
            quantities=self._series(rows, self.quantity),
            min_acceptance_ratio=float(self.ratio[first]),
            exclusive_group=f"{self._name(offer)}-group-{self.group[first]}" if self.group[first] else None,
        )

    def _build_complex_order(self, rows: Rows) -> ComplexOrder:
        offer = self.offer[rows[0]]
        steps = zip(
            self.period[rows].tolist(), self.price[rows].tolist(), self.quantity[rows].tolist(), strict=True
        )
        # OMIE marks the steps that stay when the order is withdrawn: those of a scheduled stop.
        stop_periods = self.period[rows][self.stays[rows] & self.sells[offer]]
        return ComplexOrder(
            id=self._name(offer),
            kind="scalable" if self.layout is NEW else "classic",
            zone=self._zone(offer),
            side=self._side(offer),
            steps=[Step(*step) for step in steps],
            fixed_term=float(self.fixed_term[offer]),
            variable_term=float(self.variable_term[offer]),
            scheduled_stop_periods=int(stop_periods.max(initial=0)),
            min_quantities=self._series(rows, self.minimum) if self.minimum[rows].any() else None,
            # OMIE gives gradients in MW a minute, and 0 for none.
            max_increase=round(float(self.gradient_up[offer]) * self.mtu_minutes, 6) or None,
            max_decrease=round(float(self.gradient_down[offer]) * self.mtu_minutes, 6) or None,
        )

    def _series(self, rows: Rows, values: NDArray[np.float64]) -> list[float]:
        series: list[float] = np.bincount(self.period[rows] - 1, values[rows], self.periods).tolist()
        return series

    def _name(self, offer: int) -> str:
        return f"{self.units[offer]}-{self.numbers[offer]}"

    def _zone(self, offer: int) -> str:
        return self.zones[int(self.zone[offer])]

    def _side(self, offer: int) -> Side:
        return "sell" if self.sells[offer] else "buy"


def _group_rows(chosen: NDArray[np.bool_], keys: NDArray[np.int64]) -> list[Rows]:
    """The chosen rows by key, each group in the file's order."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(keys[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(keys[rows])) + 1) if len(rows) else []
