"""Setting the service up, and letting people in."""

from api.pages import choices
from api.pages.actions import Action, require
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.rendering import View, view
from api.pages.setup import setup_steps
from api.routers import identities, invitations
from couplingdesk.access.invitations import InvitationFilter
from couplingdesk.core.desk import Desk
from models.settings.sign_on import SignOnSettings

area = Area()


@area.page("/setup")
def show_setup(desk: Desk) -> View:
    require(desk.actor, invitations.create_invitation)
    return view("people/setup.html", steps=setup_steps(desk))


@area.page("/invitations")
def show_invitations(desk: Desk, query: InvitationFilter) -> View:
    return view(
        "people/invitations.html",
        list=listing(desk, invitations.list_invitations, query, {"status": Hint()}),
        identities=identities.list_identities(desk, EVERYTHING).items,
        has_sign_on=SignOnSettings().oidc_issuer is not None,
    )


area.offer(
    Action(
        invitations.create_invitation,
        "/invitations/new",
        "Invite a person",
        back="/invitations",
        done="The link was shown once. If you missed it, invite the person again.",
        answer="people/invited.html",
        intro="You get a link that works once. Give each person one name, since approvals count names.",
        button="Make the link",
        hints={
            "name": Hint(help=""),
            "party": Hint(help="A member needs one.", choices=choices.parties),
            "email": Hint(
                "E-mail address", "For the link and for notifications, if a mail server is set up."
            ),
            "days": Hint("The role lasts (days)", ""),
        },
    ),
    Action(
        invitations.revoke_invitation,
        "/invitations/{invitation_id}/revoke",
        "Revoke the invitation",
        back="/invitations",
        done="The invitation is revoked.",
        intro="Its link stops working at once.",
        destructive=True,
        record=invitations.read_invitation,
    ),
    Action(
        identities.link_identity,
        "/identities/new",
        "Link a person",
        back="/invitations",
        done="The person is linked, and signs on as that user from now on.",
        intro="Tie a person's single sign-on to a user of this service, so that they count once. "
        "It replaces any earlier link of either. Their groups still give the role.",
        button="Link the person",
        hints={
            "name": Hint("User", "As under Tokens. A name that is not there makes a new user."),
            "subject": Hint(
                help="The id that your sign-on provider has for the person. "
                "They are shown it if their sign-on needs a link."
            ),
        },
    ),
)
