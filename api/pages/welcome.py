"""The page to which an invitation leads, and the first admin's link."""

from fastapi import Request, Response
from starlette.datastructures import FormData

from api.lanes import run_write
from api.pages import sign_in
from api.pages.forms.form import Form
from api.pages.forms.schema import Hint
from api.pages.rendering import redirect
from api.pages.security import VISITOR_COOKIE
from api.pages.serving import Route
from couplingdesk.access import invitations, sessions
from couplingdesk.access.invitations import Acceptance
from couplingdesk.core.desk import reading, writing
from couplingdesk.errors import InvalidInput, Unauthenticated
from models.people import Invitation

_HINTS = {
    "name": Hint("Your name", "It stands beside all that you do here, and cannot be changed.", required=True),
    "email": Hint("Your e-mail address", "For notifications, and for a link when you are signed out."),
}


async def _welcome(request: Request) -> Response:
    """Show an invitation, and accept it when its form comes back.

    Opening the link does not use it up, since mail scanners and chat programs open links.
    """
    posted = await sign_in.read_checked_form(request, VISITOR_COOKIE) if request.method == "POST" else None
    return await run_write(_show_or_accept, request, posted)


def _show_or_accept(request: Request, posted: FormData | None) -> Response:
    code = request.path_params["code"]
    try:
        with reading() as desk:
            invitation = invitations.find_open(desk, code)
            form = Form.of(desk, [Acceptance], _HINTS, without=["name"] if invitation.name else [])
        if posted is None:
            form.root.fill({"email": invitation.email})
            return _show(request, invitation, form, stay=True)
        return _accept(request, invitation, form, posted)
    except Unauthenticated as refusal:
        if posted is not None and request.state.actor.role:
            # The first click of a double click has signed the person in.
            return redirect("/")
        sign_in.count_failure(request)
        return sign_in.show_form(request, refusal=refusal)


def _accept(request: Request, invitation: Invitation, form: Form, posted: FormData) -> Response:
    form.root.read(posted)
    life = sign_in.session_life(posted)
    try:
        answers = Acceptance.parse(form.values())
        with writing() as desk:
            token = invitations.accept(desk, request.path_params["code"], answers)
            secret = sessions.open_session(desk, token_id=token.id, life=life)
            sign_in.close_present_session(desk, request)
    except InvalidInput as refusal:
        form.refuse(refusal)
        return _show(request, invitation, form, stay=life > sessions.SESSION_LIFE)
    return sign_in.hand_over(request, secret, "/" if invitation.name else "/setup", life=life)


def _show(request: Request, invitation: Invitation, form: Form, *, stay: bool) -> Response:
    values = {"invitation": invitation, "form": form, "stay": stay}
    return sign_in.render_for_visitor(request, "welcome.html", values, form.refusal)


ROUTES = [Route("/welcome/{code}", _welcome, ("GET", "POST"), public=True)]
