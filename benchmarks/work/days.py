"""The kinds of day that counted work is measured on. Another seed gives other days of each kind."""

import json
from collections.abc import Iterator
from datetime import date, timedelta

from benchmarks.figures import SHARED
from couplingdesk.market.day import MarketDay
from couplingdesk.market.files import encode_day, read_day
from couplingdesk.market.synthetic import synthetic_day
from couplingdesk.readers.omie import read_omie_folder
from couplingdesk.scenarios.alterations import apply_alterations
from couplingdesk.scenarios.kinds import AddUsage, AnticipatedUsage
from tools import make_europe, make_hard

_DATA = SHARED / "data"
# How many blocks are added, and the share of them that is within 5 EUR/MWh of the price.
_ADDED = {"at the money": (1000, 1.0), "far from it": (1000, 0.0), "a fifth near it": (10_000, 0.2)}


def days(seed: int) -> Iterator[tuple[str, bytes]]:
    """Without the real order books, blocks are added to the small synthetic market."""
    small = synthetic_day(date(2025, 1, 1) + timedelta(37 * seed), seed=seed)
    base, name, zone = small, "The small synthetic market", "NORTH"
    if _DATA.is_dir():
        base, name, zone = read_day(_italian("fixed", seed)), "GME", "NORD"
        yield "GME, fixed borders", _italian("fixed", seed)
        yield "GME, priced borders", _italian("priced", seed)
        france = _DATA / "prices/entsoe-france-2025.csv"
        yield "OMIE 2025-06-21", encode_day(read_omie_folder(_DATA / "omie/2025-06-21", france_prices=france))
        yield "OMIE 2025-03-03", encode_day(read_omie_folder(_DATA / "omie/2025-03-03"))
    yield "The small synthetic market", encode_day(small)
    yield "The same at scale 30", encode_day(synthetic_day(small.delivery_day, seed=seed, scale=30))
    yield "Synthetic continent, hourly", json.dumps(make_europe.build(seed, 60, 0.5)).encode()
    yield "Synthetic continent", json.dumps(make_europe.build(seed, 15, 1)).encode()
    yield "Synthetic hard day, hourly", json.dumps(make_hard.build(seed, 60, "calm", 600)).encode()
    for weather in ("solar", "scarce"):
        yield f"Synthetic hard day, {weather}", json.dumps(make_hard.build(seed, 15, weather)).encode()
    for where, (added, near) in _ADDED.items():
        yield f"{name} with {added:,} added blocks, {where}", _with_blocks(base, zone, added, near, seed)


def _italian(borders: str, seed: int) -> bytes:
    return (_DATA / f"gme/{borders}/2025-04-{seed % 20 + 1:02}.json.gz").read_bytes()


def _with_blocks(day: MarketDay, zone: str, added: int, near_share: float, seed: int) -> bytes:
    usage = AnticipatedUsage(indicator="block_orders", zone=zone, added=added, near_price_share=near_share)
    return encode_day(apply_alterations(day, [AddUsage(usage=[usage])], seed=seed))
