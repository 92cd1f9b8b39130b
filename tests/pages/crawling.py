"""Follows links, and holds each page to what all pages promise."""

import re
from collections import Counter

# Each of these differs too little from the first of its kind to be worth its time.
ALIKE = re.compile(
    r"(?<=/days/)[\d-]+|(?<=/quarterly/)[\dQ-]+|(?<=/annual/)\d+|(?<=offset=)\d+|(?<=/runs/)\d+"
)


def crawl(visitor, start, skip="^$"):
    waiting, seen = [f"http://testserver{start}"], set()
    while waiting:
        address = waiting.pop().partition("#")[0]
        kind = ALIKE.sub("", address)
        if kind not in seen and not re.search(skip, address):
            seen.add(kind)
            page = visitor.get(address)
            assert page.status == 200, f"{address}: {page.text}"
            check_markup(page)
            waiting += [link for link, a in page.links().items() if a["download"] is None]
            yield page


def check_markup(page):
    elements = list(page.root.all())
    assert len(list(page.root.all("h1"))) == 1, page.path
    assert [each["src"].split("?")[0] for each in page.root.all("script", "img")] == [
        "/static/vendor/htmx-2.0.11.min.js",
        "/static/charts.js",
        "/static/mark.svg",
    ], page.path
    inline = [
        name for each in elements for name in each.attributes if name == "style" or name.startswith("on")
    ]
    assert not inline, page.path
    assert not list(page.root.all("style")), page.path
    assert "&lt;" not in page.root.text, f"{page.path} escapes twice"
    assert "None" not in [each.text for each in page.root.all("a", "b", "dd", "p", "span", "option")], (
        page.path
    )
    assert [name for name, n in Counter(each["id"] for each in elements).items() if name and n > 1] == []
    labelled = {label["for"] for label in page.root.all("label")}
    wrapped = [control for label in page.root.all("label") for control in label.all("input")]
    for control in page.root.all("input", "select", "textarea"):
        named = control["aria-label"] or (control["id"] and control["id"] in labelled) or control in wrapped
        assert named or control["type"] == "hidden", f"{page.path}: {control['name']} has no label"
