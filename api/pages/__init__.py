"""The web pages. They call the API's operations, so roles, visibility and rules are never restated here."""

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from api import problems
from api.operations import PREFIX
from api.pages import sign_in, sign_on, welcome
from api.pages.links import Links
from api.pages.rendering import STATIC, templates
from api.pages.serving import Route
from api.pages.views import all_areas, notifications
from couplingdesk.errors import NotFound


def install(app: FastAPI) -> None:
    """Add every page and form to the app, with the static files and the page for an unknown address."""
    areas = all_areas()
    links = Links([action for area in areas for action in area.actions])
    templates.globals |= {"may": links.may, "offer": links.offer}

    routes = [route for module in (sign_in, sign_on, welcome, notifications) for route in module.ROUTES]
    routes += [route for area in areas for route in area.routes]
    # Fixed segments go first, so that /rfcs/new is not taken for /rfcs/{rfc_id}.
    for route in sorted(routes, key=lambda each: [part.startswith("{") for part in each.path.split("/")]):
        app.add_route(route.path, route.serve, list(route.methods), include_in_schema=False)
    app.mount("/static", _Assets(directory=STATIC))
    app.add_exception_handler(404, _answer_not_found)


class _Assets(StaticFiles):
    """Static files that a browser may keep for a week, since their addresses change with their content."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "public, max-age=604800"
        return response


async def _answer_not_found(request: Request, error: Exception) -> Response:
    """Answer a browser with a page, and a tool with a problem document."""
    is_browser = "text/html" in request.headers.get("Accept", "") and not request.url.path.startswith(PREFIX)
    if is_browser and isinstance(error, HTTPException):
        return await Route("", _refuse, public=True).serve(request)
    return problems.respond(error)


async def _refuse(_: Request) -> Response:
    raise NotFound("There is no page at this address")
