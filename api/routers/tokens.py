"""Tokens, each of which gives a user a role."""

from typing import Annotated

from fastapi import Query

from api.operations import EVERYONE, Router
from couplingdesk.access import tokens
from couplingdesk.access.tokens import IssuedToken, TokenCreate, TokenFilter, TokenRead
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Page
from couplingdesk.core.schemas import RecordId
from models.access import Role, Token

router = Router("", tag="Access")


@router.get("/me", roles=EVERYONE)
def read_own_token(desk: Desk) -> TokenRead:
    """The caller's name, role and party, and when the token expires."""
    return tokens.read_token(desk, token=desk.load(Token, desk.actor.token_id or 0))


@router.post("/tokens", roles=[Role.ADMIN], status=201, secrets=["token"])
def create_token(desk: Desk, body: TokenCreate) -> IssuedToken:
    """Issue a token that gives a user a role. The token is shown in this answer only."""
    return tokens.issue_token(desk, request=body)


@router.get("/tokens", roles=[Role.ADMIN])
def list_tokens(desk: Desk, query: Annotated[TokenFilter, Query()]) -> Page[TokenRead]:
    """Who holds which role, and until when."""
    return tokens.list_tokens(desk, query=query)


@router.get("/tokens/{token_id}", roles=[Role.ADMIN])
def read_token(desk: Desk, token_id: RecordId) -> TokenRead:
    """One token, without its secret."""
    return tokens.read_token(desk, token=desk.load(Token, token_id))


@router.post("/tokens/{token_id}/revoke", roles=[Role.ADMIN])
def revoke_token(desk: Desk, token_id: RecordId) -> TokenRead:
    """End a token at once, with the browser sessions that were opened with it."""
    return tokens.read_token(desk, token=tokens.revoke_token(desk, token=desk.load(Token, token_id)))
