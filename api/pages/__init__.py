"""The web pages."""

from fastapi import FastAPI
from fastapi.responses import RedirectResponse


def install(app: FastAPI) -> None:
    app.add_route("/", lambda _: RedirectResponse("/docs"), include_in_schema=False)
