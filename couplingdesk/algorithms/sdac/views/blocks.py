"""A zone's block orders, with the paradoxically rejected ones marked (AMM 13(3))."""

from collections import Counter
from typing import NamedTuple

from couplingdesk.algorithms.views import Figures, Plot, PlotSeries, Style, ViewChoice, ViewTable
from couplingdesk.columns import Column
from couplingdesk.market.day import Block, MarketDay
from couplingdesk.market.output import weigh_blocks
from couplingdesk.market.result import Result

_PARADOXICAL, _ACCEPTED, _REJECTED = "Paradoxically rejected", "Accepted", "Rejected"
_STYLES: dict[str, Style] = {_ACCEPTED: "points", _REJECTED: "points", _PARADOXICAL: "marks"}
_LEAST_RATIO = 1e-6
_MOST_SHOWN = 2000


class _Fate(NamedTuple):
    """A block, and what the result made of it."""

    block: Block
    energy: float
    outcome: str | None = None
    ratio: float | None = None
    in_the_money: float | None = None


def show_blocks(day: MarketDay, result: Result, choice: ViewChoice) -> Figures:
    """List the chosen zone's blocks and, given a result, plot how far each is in the money."""
    if not day.blocks:
        return Figures(missing="The day has no block orders.")
    fates = _find_fates(day, result)
    counts = Counter(fate.block.zone for fate in fates)
    paradoxes = Counter(fate.block.zone for fate in fates if fate.outcome == _PARADOXICAL)
    options = {
        zone.id: _label_zone(zone.id, paradoxes[zone.id])
        for zone in day.zones
        if counts[zone.id] or not zone.virtual
    }
    zone = choice.select("zone", "Zone", options, (paradoxes or counts).most_common(1)[0][0])
    own = [fate for fate in fates if fate.block.zone == zone.chosen]
    if not own:
        return Figures(selectors=[zone], missing=f"{zone.chosen} has no block orders.")
    own.sort(key=lambda fate: (fate.outcome != _PARADOXICAL, -(fate.in_the_money or 0)))
    facts: dict[str, float | str] = {"Blocks in the zone": len(own)}
    table = _list_blocks(zone.chosen, own)
    if own[0].outcome is None:
        return Figures(selectors=[zone], facts=facts, tables=[table])

    facts |= {outcome: sum(fate.outcome == outcome for fate in own) for outcome in _STYLES}
    facts[f"{_PARADOXICAL} in all zones"] = paradoxes.total()
    plot = Plot(
        title=f"How far each block in {zone.chosen} is in the money",
        x_title="MWh",
        unit="EUR/MWh",
        decimals=2,
        series=[_draw(outcome, own[:_MOST_SHOWN]) for outcome in _STYLES],
        note="Above 0, the prices suit a block. It is paradoxically rejected if it was rejected even so, "
        "and neither a rejected parent nor another member of its exclusive group stood in its way.",
    )
    return Figures(selectors=[zone], facts=facts, plots=[plot], tables=[table])


def _find_fates(day: MarketDay, result: Result) -> list[_Fate]:
    fates = [_Fate(block, sum(block.quantities) * day.period_hours) for block in day.blocks]
    if not (result.blocks and result.prices):
        return fates
    judged = []
    for fate, paradoxical, delta in zip(fates, *weigh_blocks(day, result), strict=True):
        ratio = result.blocks[fate.block.id]
        if_rejected = _PARADOXICAL if paradoxical else _REJECTED
        outcome = _ACCEPTED if ratio > _LEAST_RATIO else if_rejected
        judged.append(fate._replace(outcome=outcome, ratio=ratio, in_the_money=round(float(delta), 2)))
    return judged


def _label_zone(zone: str, paradoxes: int) -> str:
    return f"{zone} ({paradoxes} paradoxical)" if paradoxes else zone


def _draw(outcome: str, fates: list[_Fate]) -> PlotSeries:
    chosen = sorted((fate for fate in fates if fate.outcome == outcome), key=lambda fate: fate.energy)
    return PlotSeries(
        name=outcome,
        style=_STYLES[outcome],
        x=[round(fate.energy, 1) for fate in chosen],
        values=[fate.in_the_money for fate in chosen],
        notes=[f"{fate.block.id}, {fate.block.side}" for fate in chosen],
    )


def _list_blocks(zone: str, fates: list[_Fate]) -> ViewTable:
    columns = [
        *(Column(title, title) for title in ("Block", "Side", "Tied to")),
        Column("price", "Price (EUR/MWh)", "number", 2),
        Column("energy", "Energy (MWh)", "number", 1),
    ]
    if fates[0].outcome:
        columns.append(Column("outcome", "Outcome"))
        columns.append(Column("ratio", "Ratio accepted", "number"))
        columns.append(Column("delta", "In the money by (EUR/MWh)", "number", 2))
    rows: list[list[str | int | float | None]] = []
    for block, energy, outcome, ratio, delta in fates[:_MOST_SHOWN]:
        ties = [f"parent {parent}" for parent in block.parents]
        ties += [f"group {block.exclusive_group}"] if block.exclusive_group else []
        rows.append([block.id, block.side, ", ".join(ties) or None, block.price, energy])
        if outcome:
            mark = "\N{BLACK UP-POINTING TRIANGLE} " if outcome == _PARADOXICAL else ""
            rows[-1] += [mark + outcome, ratio, delta]
    note = f"The first {_MOST_SHOWN:,} of {len(fates):,}. The day's file has them all."
    return ViewTable(
        title=f"Blocks in {zone}", columns=columns, rows=rows, note=note if len(fates) > _MOST_SHOWN else None
    )
