"""Lets templates link to actions, and ask about roles, by an operation's name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from jinja2 import pass_context
from jinja2.runtime import Context

from api.pages.actions import Action, address, may, parameters_of
from api.pages.renamed import keep_old_field_name
from api.routers import all_operations


@keep_old_field_name(old="grave", new="destructive")
@dataclass(frozen=True)
class Offer:
    """A link to a form that the user may open."""

    title: str
    address: str
    destructive: bool


class Links:
    def __init__(self, actions: Sequence[Action]) -> None:
        self._actions = {action.name: action for action in actions}
        self._operations = {each.function.__name__: each.function for each in all_operations()}

    @pass_context
    def may(self, context: Context, operation: str) -> bool:
        return may(context["actor"], self._operations[operation])

    @pass_context
    def offer(self, context: Context, name: str, /, **values: Any) -> Offer | None:
        """Return a link to the named form, or None if the user's role may not use it.

        Values that are not in its path fill the form in.
        """
        action = self._actions[name]
        if not context["actor"].may(*action.allowed_roles):
            return None
        query = {key: value for key, value in values.items() if key not in parameters_of(action.path)}
        filled = urlencode({key: value for key, value in query.items() if value is not None}, doseq=True)
        link = f"{address(action.path, values)}?{filled}".removesuffix("?")
        return Offer(action.title, link, action.destructive)
