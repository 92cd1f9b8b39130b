"""The secretariat's invented records, and the quarterly report that is made of them."""

import time
from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from couplingdesk.client import ClientError
from couplingdesk.demo.cast import PATIENCE_S, Cast, marked

_INCIDENTS = (
    ("late_order_book", "interface_issue", 3, "An order book arrived late", "Gate closure was delayed."),
    ("network_data", "human_error", 4, "A capacity file was sent twice", "The copy was discarded."),
    ("calculation", "system_bug", 2, "The calculation had to be restarted", "A standby server took over."),
    ("final_confirmation", "configuration", 4, "A confirmation timed out", "It was given by telephone."),
    ("second_auction", "unusual_process", 3, "Prices set off a second auction", "Order books were reopened."),
)
_DAYS_BETWEEN_INCIDENTS = 37
_PAST_RFCS = (
    ("Linked families in EAST", "products_extension", "nemos"),
    ("A second line from WEST to NORTH", "network_topology", "tsos"),
    ("BETA starts trading in SOUTH", "mna_implementation", "nemos_tsos"),
    ("A new release of the algorithm", "system_release", "nemos_tsos"),
)


def record_incidents(cast: Cast) -> None:
    """Record twenty incidents, spread over the last two years."""
    for number in range(20, 0, -1):
        process, cause, severity, summary, mitigation = _INCIDENTS[number % len(_INCIDENTS)]
        incident = {
            "trading_date": cast.today - timedelta(days=number * _DAYS_BETWEEN_INCIDENTS - 30),
            "affected_process": process,
            "summary": marked(summary),
            "cause": cause,
            "severity": severity,
            "description": "Invented for the demonstration.",
            "mitigating_measures": mitigation,
        }
        cast.operator.post("/incidents", incident)


def enter_history(cast: Cast) -> None:
    """Enter a past request for each of the last quarters, and a measure that has ended."""
    quarter = _last_quarter(cast.today)
    for number, (name, requirement, initiator) in enumerate(_PAST_RFCS):
        past = {"name": marked(name), "requirement": requirement, "initiator": initiator, "reasons": ["b"]}
        cast.committee.post(
            "/rfcs/history", past | {"go_live_date": quarter + relativedelta(months=-3 * number, days=20)}
        )
    measure = {
        "name": marked("A shorter search after the first solution"),
        "kind": "parameter_change",
        "reason": "Invented for the demonstration: results came close to their deadline.",
        "starts_on": quarter - timedelta(days=20),
        "ends_on": quarter + timedelta(days=40),
        "future_plans": "None: the next release made it needless.",
    }
    cast.committee.post("/corrective-measures/history", measure)


def open_other_business(cast: Cast) -> None:
    """Open a deterioration, a proposal and a research topic, so that each role has something to do."""
    case = {"kind": "non_compliance", "summary": marked("Prices were published with one decimal too few")}
    cast.assessor.post("/deteriorations", case)
    proposal = {
        "changes": {"assessment": {"extra_minutes": 5}},
        "reason": marked("A shorter optimality study"),
    }
    cast.assessor.post("/parameters/proposals", proposal)
    topic = {
        "year": cast.today.year - 1,
        "topic": marked("Faster search for block orders"),
        "cacm_compliance": "Scalability",
        "implementation_forecast": "To be further investigated",
    }
    cast.assessor.post("/research-topics", topic)


def publish_last_quarter(cast: Cast) -> None:
    """Draft last quarter's report, wait for its files, and approve and publish it."""
    first_day = _last_quarter(cast.today)
    subject = f"{first_day.year}-Q{(first_day.month + 2) // 3}"
    draft = cast.assessor.post("/publications", {"kind": "quarterly", "subject": subject})
    path = f"/publications/{draft['id']}"
    deadline = time.monotonic() + PATIENCE_S
    while draft["status"] == "rendering" and time.monotonic() < deadline:
        time.sleep(0.2)
        draft = cast.assessor.get(path)
    if draft["status"] != "draft":
        raise ClientError(f"The report of {subject} is {draft['status']}: {draft['error']}")
    cast.committee.post(f"{path}/approve")
    cast.committee.post(f"{path}/publish")


def _last_quarter(today: date) -> date:
    """Return the first day of the quarter before today's."""
    return today + relativedelta(months=-3 - (today.month - 1) % 3, day=1)
