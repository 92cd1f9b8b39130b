"""The harmonised price limits, and the prices that move them (AMP 7.5)."""

from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.rendering import View, view
from api.routers import price_limits
from api.routers.rfcs import list_rfcs
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT, Paging
from couplingdesk.governance.price_limits.views import LimitsQuery
from couplingdesk.governance.rfcs.search import RfcFilter
from models.rfcs import RfcKind

area = Area()


@area.page("/price-limits")
def show_price_limits(desk: Desk, query: Paging) -> View:
    requests = list_rfcs(desk, RfcFilter(kind=RfcKind.PRICE_LIMIT, limit=MAX_LIMIT)).items
    return view(
        "price_limits.html",
        limits=price_limits.read_price_limits(desk, LimitsQuery()),
        history=price_limits.list_price_limit_history(desk, EVERYTHING).items[::-1],
        changes=price_limits.list_price_limit_changes(desk, EVERYTHING).items[::-1],
        visible={rfc.id for rfc in requests},
        alerts=listing(desk, price_limits.list_price_alerts, query),
    )


area.offer(
    Action(
        price_limits.add_price_limit_row,
        "/price-limits/history/new",
        "Add to the history",
        back="/price-limits",
        done="The row is added, and the stored prices are judged again.",
        intro="A limit or a rule that applies from a delivery day. What you leave blank stays as it was. "
        "Prices before a new limit draft no request for it.",
        button="Add the row",
        hints={"from_day": Hint("First delivery day")},
        sections={"": ["from_day", "maximum", "minimum", "source"]},
    ),
    Action(
        price_limits.retract_price_limit_row,
        "/price-limits/history/{row_id}/retract",
        "Retract the row",
        back="/price-limits",
        done="The row is retracted, and the stored prices are judged again.",
        intro="It stays in the table, and counts nowhere.",
        destructive=True,
    ),
    Action(
        price_limits.move_price_limit_change,
        "/price-limits/changes/{change_id}/move",
        "Move the change of limit",
        back="/price-limits",
        done="The change is moved.",
        intro="Its request moves with it. This also ends a suspension.",
        hints={"effective_on": Hint("New day")},
        record=price_limits.read_price_limit_change,
    ),
    Action(
        price_limits.suspend_price_limit_change,
        "/price-limits/changes/{change_id}/suspend",
        "Suspend the change of limit",
        back="/price-limits",
        done="The change is suspended.",
        intro="The limit stays as it was, and prices stored from now on are measured against that.",
        destructive=True,
        record=price_limits.read_price_limit_change,
    ),
)
