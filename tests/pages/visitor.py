"""A browser without scripts, in this process: it follows links and sends forms as they are drawn."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urljoin

from fastapi.testclient import TestClient

_VOID = {"input", "meta", "link", "img", "br"}


@dataclass
class Element:
    tag: str
    attributes: dict
    children: list = field(default_factory=list)

    def __getitem__(self, name):
        return self.attributes.get(name)

    def all(self, *tags):
        for child in self.children:
            if isinstance(child, Element):
                if not tags or child.tag in tags:
                    yield child
                yield from child.all(*tags)

    @property
    def raw_text(self):
        return "".join(child if isinstance(child, str) else child.raw_text for child in self.children)

    @property
    def text(self):
        return " ".join(self.raw_text.split())


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("document", {})]

    def handle_starttag(self, tag, attributes):
        element = Element(tag, {name: value or "" for name, value in attributes})
        self.open[-1].children.append(element)
        if tag not in _VOID:
            self.open.append(element)

    def handle_endtag(self, tag):
        if tag not in _VOID:
            assert self.open.pop().tag == tag, f"</{tag}> closes another element, at line {self.getpos()[0]}"

    def handle_data(self, data):
        self.open[-1].children.append(data)


class Page:
    def __init__(self, visitor, response):
        self.visitor, self.response, self.status = visitor, response, response.status_code
        self.path = response.url.path
        parser = _Parser()
        if response.headers.get("Content-Type", "").startswith("text/html"):
            parser.feed(response.text)
        self.root = parser.open[0]
        self.main = next(self.root.all("main"), self.root)
        self.text = self.main.text

    @property
    def alert(self):
        return " ".join(each.text for each in self.main.all() if each["role"] == "alert")

    def links(self, within=None):
        return {urljoin(str(self.response.url), a["href"]): a for a in (within or self.root).all("a")}

    def has_link(self, text):
        return any(a.text == text for a in self.main.all("a"))

    def follow(self, text):
        found = [urljoin(str(self.response.url), a["href"]) for a in self.main.all("a") if a.text == text]
        assert found, f"no link {text!r} on {self.path}: {self.text}"
        return self.visitor.get(found[0])

    @property
    def form(self):
        return next(form for form in self.main.all("form") if form["method"] == "post")

    def values(self, form=None):
        """What a browser would send if the user touched nothing."""
        sent = {}
        for each in (form or self.form).all("input", "textarea", "select"):
            unticked = each["type"] in ("checkbox", "radio") and each["checked"] is None
            if not unticked and each["type"] != "file" and (value := _value(each)) is not None:
                sent.setdefault(each["name"], []).append(value)
        return sent

    def send(self, typed=None, *, files=(), form=None, **more):
        form, typed = form or self.form, (typed or {}) | more
        for name, value in typed.items():
            _check_on_offer(form, name, value)
        data = {name: value for name, value in (self.values(form) | typed).items() if value is not None}
        address = urljoin(str(self.response.url), form["action"])
        uploads = [("file", each) for each in files] or None
        return Page(self.visitor, self.visitor.client.post(address, data=data, files=uploads))

    def save(self, typed=None, **more):
        page = self.send(typed, **more)
        assert page.status == 200, page.alert or page.text
        return page


def _value(control):
    if control.tag == "textarea":
        return control.raw_text.removeprefix("\n").replace("\n", "\r\n")
    if control.tag == "select":
        options = list(control.all("option"))
        chosen = [option for option in options if option["selected"] is not None] or options
        return chosen[0]["value"] if chosen else None
    return "on" if control["type"] == "checkbox" and control["value"] is None else control["value"] or ""


def _check_on_offer(form, name, value):
    """A test may enter only what a user could."""
    controls = [each for each in form.all("input", "textarea", "select", "button") if each["name"] == name]
    assert controls, f"the form has no field {name}"
    options = [option for each in controls for option in each.all("option")]
    options += [each for each in controls if each["type"] in ("radio", "checkbox") and each["value"]]
    if options and value is not None:
        wanted = {str(each) for each in (value if isinstance(value, list) else [value])}
        assert wanted <= {option["value"] for option in options}, f"{name} does not offer {value}"


class Visitor:
    def __init__(self, app, base_url="http://testserver"):
        self.client = TestClient(app, base_url=base_url, headers={"Accept": "text/html"})

    def get(self, address, **options):
        return Page(self, self.client.get(address, **options))


def signed_in(service, role, **who):
    visitor = Visitor(service.app)
    visitor.get("/sign-in?next=/parties").save(token=service.token(role, **who))
    return visitor
