"""How a module in `views` declares its pages and its actions."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from fastapi import Response

from api.pages.actions import Action, parameters_of
from api.pages.form_handling import form_handler
from api.pages.rendering import View
from api.pages.serving import Route, page_handler

F = TypeVar("F", bound=Callable[..., View | Response])


@dataclass
class Area:
    """The pages and forms of one subject, such as incidents."""

    routes: list[Route] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)

    def page(self, path: str, *, public: bool = False) -> Callable[[F], F]:
        """Declare a page. Its function takes a desk, then its path and query as typed parameters."""

        def declare(show: F) -> F:
            self.routes.append(Route(path, page_handler(show, parameters_of(path)), public=public))
            return show

        return declare

    def download(self, path: str, operation: Callable[..., Any], *, public: bool = False) -> None:
        """Serve a file of the API to a browser, which has a session and no token."""
        self.routes.append(Route(path, page_handler(operation, parameters_of(path)), public=public))

    def offer(self, *actions: Action) -> None:
        """Declare forms, each at its own path."""
        self.actions += actions
        self.routes += [Route(action.path, form_handler(action), ("GET", "POST")) for action in actions]
