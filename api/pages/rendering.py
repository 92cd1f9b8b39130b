"""Draws pages from templates, and gives the templates their functions and filters."""

import hashlib
import secrets
from dataclasses import dataclass, field
from datetime import date
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from api.pages import security, wording
from api.pages.plots import as_grid, as_plot, plot_json
from api.pages.references import link_references
from api.proxy import move_links
from couplingdesk import __version__
from couplingdesk.core.desk import ANONYMOUS
from couplingdesk.governance.rfcs.rules import EXCEPTION_LABELS, GAP_LABELS
from couplingdesk.market.calendar import market_date
from couplingdesk.reports.content import Chart
from couplingdesk.reports.evaluation.names import deciding_in_words, marginal_in_words
from couplingdesk.reports.render import text
from couplingdesk.reports.render.html_rows import render_rows
from couplingdesk.reports.wording import service_notices
from couplingdesk.wording import counted
from models.base import utc_now
from models.settings import get_settings

STATIC = Path(__file__).with_name("static")

# Carries "Saved." across the redirect that follows a form.
_NOTICE_COOKIE = "couplingdesk_notice"


@dataclass(frozen=True)
class View:
    """A template and its values. It is drawn after the transaction has ended."""

    template: str
    values: dict[str, Any] = field(default_factory=dict)
    status: int = 200


def view(template: str, /, **values: Any) -> View:
    """Name a page's template, and give it its values."""
    return View(template, values)


def render(request: Request, shown: View) -> Response:
    """Draw a view for the user who asked, with the notice that the last form left."""
    actor = getattr(request.state, "actor", ANONYMOUS)
    page = templates.get_template(shown.template).render(
        {
            "request": request,
            "actor": actor,
            "unread": getattr(request.state, "unread", 0),
            "csrf": security.csrf_token(request.cookies.get(security.SESSION_COOKIE, "")),
            "today": market_date(utc_now()),
            "notice": unquote(request.cookies.get(_NOTICE_COOKIE, "")),
        }
        | shown.values
    )
    # An error page must not need the database.
    if shown.template != "error.html":
        page = link_references(page, actor, request.url.path)
    response = HTMLResponse(move_links(page).encode(errors="replace"), shown.status)
    if _NOTICE_COOKIE in request.cookies:
        response.delete_cookie(_NOTICE_COOKIE)
    return response


def redirect(address: str, *, notice: str = "") -> Response:
    """Send the browser on to `address`, where the page shows `notice` once."""
    response = RedirectResponse(address, 303)
    if notice:
        response.set_cookie(_NOTICE_COOKIE, quote(notice), max_age=30, httponly=True, samesite="lax")
    return response


def reload_unless(waiting: bool) -> Response:
    """Answer htmx, which asks again and again while a worker is busy: wait on, or load the page anew."""
    return Response(status_code=204) if waiting else reload_page()


def reload_page() -> Response:
    """Have htmx load the whole page again."""
    return Response(headers={"HX-Refresh": "true"})


def absolute(request: Request, address: str) -> str:
    """Return the whole URL of one of our paths: at the public URL, or else where this request came in."""
    if not address.startswith("/"):
        return address
    return get_settings().link_to(address) or str(request.base_url).rstrip("/") + address


def with_query(request: Request, **changes: object) -> str:
    """Return this page's address with some of its query changed. An empty value removes its key."""
    query = {name: value for name, value in {**request.query_params, **changes}.items() if value}
    return f"{quote(request.url.path)}?{urlencode(query)}".removesuffix("?")


@cache
def _static_address(name: str) -> str:
    """Return a static file's address, which changes with its content so that browsers may keep it."""
    return f"/static/{name}?v={hashlib.sha256((STATIC / name).read_bytes()).hexdigest()[:10]}"


@lru_cache(maxsize=256)
def _draw_cached(chart_json: str, dated: bool, inches: float) -> Markup:
    from couplingdesk.reports.render.charts import chart_svg  # Only a page with a chart loads matplotlib.

    chart = Chart.model_validate_json(chart_json)
    if dated:
        chart.labels = [date.fromisoformat(str(label)) for label in chart.labels]
    return Markup(chart_svg(chart, width=inches))


def _draw_chart(chart: Chart, inches: float) -> Markup:
    """Draw a chart as SVG. Its JSON is the cache's key, which does not tell dates from text."""
    dated = any(isinstance(label, date) for label in chart.labels)
    return _draw_cached(chart.model_dump_json(), dated, inches)


templates = Environment(
    loader=ChoiceLoader([PackageLoader("api.pages"), PackageLoader("couplingdesk.reports.render", ".")]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.globals |= {
    "static": _static_address,
    "svg": _draw_chart,
    "cells": text,
    "render_rows": render_rows,
    "gap_labels": GAP_LABELS,
    "exception_labels": EXCEPTION_LABELS,
    "with_query": with_query,
    "absolute": absolute,
    "service_notices": service_notices,
    "fresh_key": lambda: secrets.token_hex(16),
    "version": __version__,
}
templates.filters |= {
    "as_grid": as_grid,
    "as_plot": as_plot,
    "counted": counted,
    "day": wording.day,
    "deciding_in_words": deciding_in_words,
    "exact": wording.exact,
    "from_today": wording.from_today,
    "indicator": wording.indicator,
    "marginal_in_words": marginal_in_words,
    "moment": wording.moment,
    "number": wording.number,
    "plainly": wording.plainly,
    "plot_json": plot_json,
    "sentence": wording.sentence,
    "tone": wording.tone,
    "words": wording.words,
}
