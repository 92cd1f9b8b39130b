"""Counted work: a measure of the engine's effort that, unlike time, is the same in every run.

The core adds a weight for each step that it takes. No clock is read. docs/intraday.md describes the method.
"""

from enum import IntEnum

# Counts compare only within one version. Change it with anything that changes a count.
# tests/intraday/test_work.py holds counts that were recorded with it.
WORK_VERSION = "1"

PHASES = {
    "order_entry": "Checking and entering events",
    "queueing": "Keeping orders in price-time order",
    "matching": "Finding counter orders and recording trades",
    "routing": "Searching for routes between zones",
    "allocation": "Allocating capacity and updating what is left",
    "batch_matching": "Looking for resting orders that have become executable",
}


class Weight(IntEnum):
    """The units of work in one step of each kind, roughly in proportion to its cost."""

    EVENT = 60
    NEW_ORDER = 20
    QUEUE_CHANGE = 15
    HEAP_LINK = 12
    ZONE_COMPARED = 1
    TRADE = 90
    SEARCH = 35
    LINK_FOLLOWED = 6
    HOP = 30
    ROOM_UPDATED = 20
    PERIOD_READ = 3
    WATCH_CHECKED = 3
    BOOK_LOOKED_UP = 10
