"""Parties, tokens and the audit trail."""

from api.pages import choices
from api.pages.actions import Action, may, require
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.rendering import View, view
from api.routers import audit, parties, tokens
from couplingdesk.access.parties import PartyFilter
from couplingdesk.access.tokens import TokenFilter
from couplingdesk.core.desk import Desk
from couplingdesk.governance.audit_trail import AuditFilter

area = Area()


@area.page("/parties")
def show_parties(desk: Desk, query: PartyFilter) -> View:
    return view("access/parties.html", list=listing(desk, parties.list_parties, query, last_first=False))


@area.page("/tokens")
def show_tokens(desk: Desk, query: TokenFilter) -> View:
    listed = listing(desk, tokens.list_tokens, query, {"name": Hint("User"), "active": Hint()})
    return view("access/tokens.html", list=listed, now=desk.now)


@area.page("/audit")
def show_audit_trail(desk: Desk, query: AuditFilter, verify: bool = False) -> View:
    require(desk.actor, audit.verify_audit_trail)
    filters = {"actor": Hint("User"), "record_type": Hint(), "record_id": Hint("Record number")}
    sees_entries = may(desk.actor, audit.list_audit_entries)
    return view(
        "access/audit.html",
        list=listing(desk, audit.list_audit_entries, query, filters) if sees_entries else None,
        verification=audit.verify_audit_trail(desk) if verify else None,
    )


area.offer(
    Action(
        parties.create_party,
        "/parties/new",
        "Add a party",
        back="/parties",
        hints={"code": Hint(help="Short, such as NEMO-A. It cannot be changed later.")},
    ),
    Action(
        parties.update_party,
        "/parties/{party_id}/edit",
        "Rename the party",
        back="/parties",
        record=parties.read_party,
    ),
    Action(
        tokens.create_token,
        "/tokens/new",
        "Issue a token",
        back="/tokens",
        done="The token was issued, and is shown only once. If you missed it, revoke it and issue another.",
        answer="access/issued.html",
        intro="A token gives one user one role, in these pages and in the API.",
        hints={
            "name": Hint("User"),
            "party": Hint(choices=choices.parties),
            "days": Hint("Valid for (days)", ""),
        },
    ),
    Action(
        tokens.revoke_token,
        "/tokens/{token_id}/revoke",
        "Revoke the token",
        back="/tokens",
        done="The token is revoked.",
        intro="It ends at once, and so do the browser sessions that were opened with it.",
        destructive=True,
        record=tokens.read_token,
    ),
)
