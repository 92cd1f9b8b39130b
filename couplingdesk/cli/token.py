"""`couplingdesk token`. It needs the database and no token, so this is how the first admin gets in."""

from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table

from couplingdesk.access import invitations, tokens
from couplingdesk.cli.common import command_app
from couplingdesk.core.desk import reading, writing
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.core.schemas import MAX_INTEGER
from couplingdesk.errors import Conflict, InvalidInput
from migrations import migrate, require_current
from models.access import Role, Token
from models.settings import get_settings

app = command_app("Invite people, and create, list and revoke tokens. This works on the database itself.")

_Party = Annotated[str | None, typer.Option(help="The code of the party that a member acts for.")]


@app.command()
def create(
    name: Annotated[str, typer.Option(help="The name of the user. A new name makes a new user.")],
    role: Annotated[Role, typer.Option(help="The role that the token gives.")],
    party: _Party = None,
    days: Annotated[int, typer.Option(help="For how many days the token is valid.")] = tokens.DEFAULT_DAYS,
) -> None:
    """Create a token for the API and the commands, and print only that."""
    request = tokens.TokenCreate.parse({"name": name, "role": role, "party": party, "days": days})
    migrate()
    with writing() as desk:
        issued = tokens.issue_token(desk, request=request)
    print(issued.token)


@app.command()
def invite(
    name: Annotated[
        str | None, typer.Option(help="The person's name. Leave it out for the first admin.")
    ] = None,
    role: Annotated[Role | None, typer.Option(help="The role that the person gets.")] = None,
    party: _Party = None,
    email: Annotated[str | None, typer.Option(help="Also mail the link to this address.")] = None,
    days: Annotated[int, typer.Option(help="For how many days the role lasts.")] = tokens.DEFAULT_DAYS,
    url: Annotated[
        str, typer.Option(help="The address of the service, if no public URL is set.")
    ] = "http://127.0.0.1:8000",
) -> None:
    """Invite a person to the pages, and print only the link. It works once."""
    if (name is None) != (role is None) or (name is None and (party or email)):
        raise InvalidInput("An invitation needs both --name and --role")
    asked = {"name": name, "role": role, "party": party, "email": email, "days": days}
    request = invitations.InvitationCreate.parse(asked) if name is not None else None
    migrate()
    with writing() as desk:
        link = invitations.invite(desk, request).link if request else invitations.invite_first_admin(desk)
    if link is None:
        raise Conflict("The service has its first user already", remedy="Give --name and --role.")
    print((get_settings().link_to(link) or url.rstrip("/") + link) if link.startswith("/") else link)


@app.command("list")
def list_active() -> None:
    """Show the tokens that are valid now."""
    require_current()
    with reading() as desk:
        active = tokens.list_tokens(desk, query=tokens.TokenFilter(active=True, limit=MAX_LIMIT))
    table = Table("Id", "User", "Role", "Party", "Expires", box=None)
    for token in active.items:
        table.add_row(str(token.id), token.name, token.role, token.party, f"{token.expires_at:%Y-%m-%d}")
    Console(markup=False).print(table)


@app.command()
def revoke(
    token_id: Annotated[
        int, typer.Argument(min=1, max=MAX_INTEGER, help="The id of the token, from `token list`.")
    ],
) -> None:
    """End a token at once."""
    require_current()
    with writing() as desk:
        tokens.revoke_token(desk, token=desk.load(Token, token_id))
    print(f"Token {token_id} is revoked.")
