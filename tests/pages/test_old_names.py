"""Names of release 0.1.0 that the pages no longer use themselves."""

from dataclasses import replace

from api.pages.actions import Action
from api.pages.links import Offer
from api.routers.tokens import revoke_token


def test_grave_is_another_name_for_destructive():
    action = Action(revoke_token, "/revoke", "Revoke", back="/", grave=True)
    assert (action.grave, action.destructive) == (True, True)
    assert not replace(action, grave=False).destructive
    assert not replace(action, destructive=False).grave
    assert Offer("Revoke", "/revoke", grave=True) == Offer("Revoke", "/revoke", True)
    assert Offer("Revoke", "/revoke", True).grave
