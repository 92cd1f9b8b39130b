"""Hints that several forms share, most of them choices among the records that exist."""

from functools import partial

from api.pages.forms.schema import Choices, Hint
from api.pages.lists import EVERYTHING
from api.pages.wording import day, words
from api.routers.datasets import list_datasets
from api.routers.engines import list_engines
from api.routers.flow_based_tables import list_flow_based_tables
from api.routers.go_live_windows import list_go_live_windows
from api.routers.parties import list_parties
from api.routers.rfcs import list_rfcs
from api.routers.usage_ranges import list_usage_ranges
from couplingdesk.access.parties import PartyFilter
from couplingdesk.algorithms import ALGORITHMS
from couplingdesk.assessments.schemas import EngineFilter
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.governance.rfcs.search import RfcFilter
from couplingdesk.governance.rfcs.transitions import PENDING
from couplingdesk.governance.windows.service import WindowFilter
from couplingdesk.monitoring.usage_ranges import UsageRangeFilter
from couplingdesk.wording import counted


def parties(desk: Desk) -> Choices:
    known = list_parties(desk, PartyFilter(limit=MAX_LIMIT)).items
    return {
        party.code: party.code if party.name == party.code else f"{party.code}: {party.name}"
        for party in known
    }


def own_party(desk: Desk) -> Choices:
    """Offer the parties that the user may act for: a member's own, and all of them to others."""
    code = desk.actor.party_code
    return {code: code} if code and not desk.actor.may() else parties(desk)


def datasets(desk: Desk) -> Choices:
    return {
        each.name: f"{each.name} ({counted(each.days, 'day')}{', synthetic' if each.synthetic else ''})"
        for each in list_datasets(desk, EVERYTHING).items
    }


def synthetic_datasets(desk: Desk) -> set[str]:
    return {each.name for each in list_datasets(desk, EVERYTHING).items if each.synthetic}


def only_dataset(desk: Desk) -> dict[str, str]:
    """Return the form's value for `dataset` if there is just one, to spare the user a choice of one."""
    names = list(datasets(desk))
    return {"dataset": names[0]} if len(names) == 1 else {}


def windows(desk: Desk) -> Choices:
    return {each.name: each.name for each in list_go_live_windows(desk, WindowFilter(limit=MAX_LIMIT)).items}


def coming_windows(desk: Desk) -> Choices:
    """Offer the go-live windows that have not ended."""
    known = list_go_live_windows(desk, WindowFilter(limit=MAX_LIMIT)).items
    return {
        each.name: f"{each.name} ({day(each.starts_on)} to {day(each.ends_on)})"
        for each in known
        if each.ends_on >= desk.today
    }


def pending_rfcs(desk: Desk) -> Choices:
    pending = list_rfcs(desk, RfcFilter(status=sorted(PENDING), limit=MAX_LIMIT)).items
    return {rfc.id: f"{rfc.reference}: {rfc.name}" for rfc in pending}


def engines(desk: Desk) -> Choices:
    filters = (EngineFilter(limit=MAX_LIMIT, algorithm=algorithm) for algorithm in ALGORITHMS)
    found = [engine for query in filters for engine in list_engines(desk, query).items]
    return {each.name: f"{each.name} {each.version}" for each in found}


def usage_ranges(desk: Desk) -> Choices:
    known = list_usage_ranges(desk, UsageRangeFilter(limit=MAX_LIMIT)).items
    return {each.id: f"{each.name}, version {each.version}" for each in reversed(known)}


def flow_based_tables(desk: Desk) -> Choices:
    return {
        each.table: f"{each.name} ({day(each.first_day)} to {day(each.last_day)}, {each.table[:8]})"
        for each in reversed(list_flow_based_tables(desk, EVERYTHING).items)
    }


def usage_hints(path: str) -> dict[str, Hint]:
    """Return the hints for the rows of anticipated usage at `path` of a form."""
    described = partial(Hint, folded_under="Describe the orders")
    hints = {
        "indicator": Hint("Product or element"),
        "zone": Hint(help=""),
        "added": Hint("More a day", "Negative for fewer."),
        "side": described(help="Like the zone's own orders, if left out."),
        "size_mw": described("Mean size (MW)", "Each is within 30% of it."),
        "length_hours": described("Length (hours)", "From 0.25 to 25."),
        "price_spread": described("Price spread (EUR/MWh)", "The furthest from the clearing price."),
        "near_price_share": described(
            "Share near the price", "From 0 to 1: the share within 5 EUR/MWh of it. 0.2 if left out."
        ),
        "samples": described(
            "Sample orders",
            "In place of side, size and length: a JSON list of orders to copy, as in a market day's file. "
            'A block is {"side": "sell", "price": 80, "quantities": [...]}, in MW for each period.',
        ),
    }
    return {f"{path}.{name}": hint for name, hint in hints.items()}


DATASET = Hint(choices=datasets)
PARTY = Hint(choices=own_party, help="The party that you act for.")
PRODUCT = Hint(
    "Product", choices={name: words(name) for spec in ALGORITHMS.values() for name in spec.usage_indicators}
)
LINE = Hint(widget="line")

ALTERATIONS = {
    "alterations.before": Hint("Only on days before", ""),
    "alterations.factors.key": Hint("Product"),
    "alterations.factors.value": Hint("Factor"),
    "alterations.indicator": Hint("Product"),
    "alterations.like": Hint("Modelled on"),
    "alterations.mtu_minutes": Hint("Market time unit (minutes)"),
    "alterations.rates.key": Hint("Product"),
    "alterations.rates.value": Hint("Annual rate"),
    "alterations.table": Hint(
        "Imported table", "In place of constraints derived from the lines.", flow_based_tables
    ),
    "alterations.table_zones": Hint("Zones that the table calls otherwise", ""),
    "alterations.table_zones.key": Hint("Zone"),
    "alterations.table_zones.value": Hint("Its name in the table"),
    **usage_hints("alterations.usage"),
}
GROWTH_RATES = {"growth_rates.key": Hint("Product"), "growth_rates.value": Hint("Annual rate")}

FILE_OPTIONS = {
    "dry_run": Hint("Only check the file", "Counts what would change, and stores nothing."),
    "decimal": Hint("Decimal mark", "Settles what 1.234 means, where the file leaves it open."),
    "date_order": Hint(choices={"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}),
}
