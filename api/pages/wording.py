"""How values read on a page."""

import re
from datetime import date, datetime

from couplingdesk.algorithms import known_indicators
from couplingdesk.columns import spell
from couplingdesk.market.calendar import MARKET_TIME
from couplingdesk.reports.render import text
from couplingdesk.wording import lower_first

BLANK = "\N{EN DASH}"

_WORDS = {
    "go_live_date": "Go-live date",
    "go_live_window": "Go-live window",
    "flow_based": "Flow-based",
    "non_compliance": "Non-compliance",
    "system_release": "System release",
    "nemos_tsos": "NEMOs and TSOs",
}
_UNITS = {"s": "seconds", "pct": "%", "percent": "%", "mw": "MW", "rt": "times RT"}
_CAPITALISED = (
    "NEMO NEMOs TSO TSOs SDAC SIDC RfC RfCs PUN PTDF PRB PRMIC IOC FOK MNA MTU MW RT CACM "
    "URL CSV XLSX PDF HTML JSON II III IV"
)
_ACRONYMS = {word.lower(): word for word in _CAPITALISED.split()}
INDICATORS = known_indicators()
_API_NAME = re.compile(rf"\b({'|'.join(INDICATORS)}|(near|distant)_future\w*)\b")

# A tone has a mark as well as a colour. Any other status is neutral.
_TONES = {
    "good": "approved implemented pass passed completed finished published current validated within proceed "
    "applied accepted active in_force delivered intact",
    "bad": "rejected fail failed exceeded overdue revoked",
    "warning": "postponed postpone in_arbitration sent_back stale preliminary inconclusive marginal "
    "suspended",
    "busy": "open submitted under_assessment assessed queued running waiting "
    "proposed announced pending rendering",
}
_TONE_OF = {status: tone for tone, statuses in _TONES.items() for status in statuses.split()}


def words(name: object) -> str:
    """Spell a field's name or an enum's value as people write it: `pun_orders` is "PUN orders"."""
    if name is None:
        return BLANK
    stem, _, suffix = str(name).rpartition("_")
    if stem and suffix in _UNITS:
        return f"{words(stem)} ({_UNITS[suffix]})"
    spelt = _WORDS.get(str(name)) or spell(str(name))
    return " ".join(_ACRONYMS.get(word.lower(), word) for word in spelt.split())


def tone(status: object) -> str:
    """Return the CSS class that gives a status its colour and mark."""
    return _TONE_OF.get(str(status), "neutral")


def day(value: date | None) -> str:
    """Spell a date, or a moment's date in market time, as "1 Oct 2030" on one line."""
    if value is None:
        return BLANK
    if isinstance(value, datetime):
        value = value.astimezone(MARKET_TIME)
    return f"{value.day}\N{NO-BREAK SPACE}{value:%b}\N{NO-BREAK SPACE}{value.year}"


def moment(value: datetime | None) -> str:
    return BLANK if value is None else f"{day(value)}, {value.astimezone(MARKET_TIME):%H:%M %Z}"


def from_today(value: date, today: date) -> str:
    """Say how far off a date is, such as "tomorrow" or "3 days ago"."""
    days = (value - today).days
    near = {-1: "yesterday", 0: "today", 1: "tomorrow"}
    return near.get(days) or (f"in {days:,} days" if days > 0 else f"{-days:,} days ago")


def number(value: float | None, decimals: int | None = None) -> str:
    return BLANK if value is None else text.number(value, decimals)


def exact(value: float) -> str:
    """Format a number without rounding it, as a value that people have set needs."""
    return f"{value:,.12g}"


def sentence(phrase: object) -> str:
    """End a phrase with exactly one full stop."""
    return f"{str(phrase).rstrip('.')}."


def plainly(text: str) -> str:
    """Spell out the indicators and scenarios in one of the service's sentences, which use the API's names."""

    def spell_out(name: re.Match[str]) -> str:
        return _lower_unless_acronym(words(name[0])) if name.start() else words(name[0])

    return _API_NAME.sub(spell_out, text)


def _lower_unless_acronym(phrase: str) -> str:
    return phrase if phrase[:2].isupper() else lower_first(phrase)


def indicator(name: str) -> str:
    """Return an indicator's short name with its unit."""
    unit = INDICATORS[name].unit if name in INDICATORS else "count"
    return words(name.removesuffix("_s")) + ("" if unit == "count" else f" ({unit})")
