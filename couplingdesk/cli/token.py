"""`couplingdesk token`. It needs the database and no token, so this is how the first admin gets in."""

from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table

from couplingdesk.access import tokens
from couplingdesk.cli.common import command_app
from couplingdesk.core.desk import reading, writing
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.core.schemas import MAX_INTEGER
from migrations import migrate, require_current
from models.access import Role, Token

app = command_app("Create, list and revoke tokens.")


@app.command()
def create(
    name: Annotated[str, typer.Option(help="The user, who is made on first use.")],
    role: Annotated[Role, typer.Option()],
    party: Annotated[str | None, typer.Option(help="The code of the party that a member acts for.")] = None,
    days: Annotated[int, typer.Option(help="How long the token is valid.")] = tokens.DEFAULT_DAYS,
) -> None:
    """Print a new token, and nothing else."""
    request = tokens.TokenCreate.parse({"name": name, "role": role, "party": party, "days": days})
    migrate()
    with writing() as desk:
        issued = tokens.issue_token(desk, request=request)
    print(issued.token)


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
    token_id: Annotated[int, typer.Argument(min=1, max=MAX_INTEGER, help="From `token list`.")],
) -> None:
    """End a token at once."""
    require_current()
    with writing() as desk:
        tokens.revoke_token(desk, token=desk.load(Token, token_id))
    print(f"Token {token_id} is revoked.")
