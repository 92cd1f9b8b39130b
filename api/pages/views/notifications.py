"""A user's notifications, and their account."""

from fastapi import Request, Response

from api.lanes import run_write
from api.pages import security
from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.inputs import Inputs
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.rendering import View, redirect, view
from api.pages.serving import Route
from api.routers import notifications, tokens
from couplingdesk.access.identities import is_connected
from couplingdesk.core.desk import Desk, reading, writing
from couplingdesk.core.schemas import RecordId
from couplingdesk.notifications import inbox
from couplingdesk.notifications.inbox import NotificationFilter, Reading
from models.notifications import EmailFrequency
from models.settings.sign_on import SignOnSettings

area = Area()

_FREQUENCIES = {
    EmailFrequency.AT_ONCE: "At once",
    EmailFrequency.DAILY: "Once a day",
    EmailFrequency.OFF: "Never",
}


@area.page("/notifications")
def show_notifications(desk: Desk, query: NotificationFilter) -> View:
    listed = listing(desk, notifications.list_notifications, query, {"unread": Hint(), "kind": Hint()})
    return view("people/notifications.html", list=listed)


@area.page("/account")
def show_account(desk: Desk) -> View:
    return view(
        "people/account.html",
        token=tokens.read_own_token(desk),
        mailbox=notifications.read_own_email(desk),
        frequencies=_FREQUENCIES,
        connected=is_connected(desk, desk.actor.user_id) if SignOnSettings().oidc_issuer else None,
    )


def _find_page(desk: Desk, notification_id: RecordId) -> str:
    return inbox.path_of(inbox.load_notification(desk, notification_id))


_IN_PATH = Inputs.of(_find_page, ["notification_id"])


def _follow_notification(request: Request) -> Response:
    """Lead to what a notification is about, and mark it as read unless another site sent the user."""
    in_path = _IN_PATH.from_path(request.path_params)
    with reading(request.state.actor) as desk:
        path = _find_page(desk, **in_path)
    if request.method == "GET" and not security.comes_from_elsewhere(request):
        with writing(request.state.actor) as desk:
            notifications.mark_notifications_read(desk, Reading(ids=[in_path["notification_id"]]))
    return redirect(path)


ROUTES = [Route("/notifications/{notification_id}", lambda request: run_write(_follow_notification, request))]

area.offer(
    Action(
        notifications.mark_notifications_read,
        "/notifications/read",
        "Mark all as read",
        back="/notifications",
        done="",
        without=["ids"],
        hints={"up_to": Hint(widget="hidden")},
    ),
    Action(
        notifications.update_own_email,
        "/account/email",
        "Your e-mail",
        back="/account",
        button="Save",
        intro="What you have already read here is not mailed.",
        hints={
            "address": Hint("E-mail address", ""),
            "frequency": Hint("Send me notifications", choices=_FREQUENCIES, widget="radios"),
        },
        record=notifications.read_own_email,
    ),
)
