"""One HTML file that needs nothing else: no script, and styles and charts inline."""

import base64
import hashlib
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from couplingdesk.reports.content import Chart, Document
from couplingdesk.reports.render import text
from couplingdesk.reports.render.html_rows import render_rows

_STYLE = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()

_templates = Environment(
    loader=PackageLoader(__package__, "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals |= {"cells": text, "render_rows": render_rows}


def render(document: Document) -> tuple[str, bytes]:
    page = _templates.get_template("report.html").render(
        document=document,
        style=Markup(_STYLE),
        policy=f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; base-uri 'none'; form-action 'none'",
        svg=_draw_chart,
    )
    return "html", page.encode()


def _draw_chart(chart: Chart) -> Markup:
    from couplingdesk.reports.render.charts import chart_svg  # Only a report with charts loads matplotlib.

    return Markup(chart_svg(chart))
