"""Anticipated usage in words, for pages, reports and the command line."""

from collections.abc import Mapping
from typing import Any

from couplingdesk.wording import counted

_PHRASES = {
    "side": "{} orders",
    "size_mw": "about {:,.10g} MW",
    "length_hours": "{:g} h long",
    "price_spread": "within {:,.10g} EUR/MWh of the price",
    "near_price_share": "{:.0%} near the price",
}


def describe_orders(entry: Mapping[str, Any]) -> str:
    """What an entry, as JSON, says of its new orders. Empty if they are like the zone's own."""
    copies = [f"copies of {counted(len(entry['samples']), 'sample')}"] if entry.get("samples") else []
    given = [phrase.format(entry[name]) for name, phrase in _PHRASES.items() if entry.get(name) is not None]
    return ", ".join(copies + given)


def describe_usage(entry: Mapping[str, Any]) -> str:
    """An entry in one line, such as `+200 block_orders in NORD (buy orders, about 50 MW)`."""
    change = f"{entry['added']:+} {entry['indicator']} in {entry.get('zone') or 'all zones'}"
    return f"{change} ({orders})" if (orders := describe_orders(entry)) else change
