"""The shipped nginx configuration, with TLS from a company's own authority and under a sub-path."""

import html
import re
import ssl
from random import Random

import httpx
import pytest

from couplingdesk.access.sessions import issue_sign_in_link
from couplingdesk.client import Client, Unreachable
from couplingdesk.core.desk import writing
from tests.support.bodies import RFC
from tests.support.databases import environment
from tests.support.network import Authority, nginx
from tests.support.servers import free_port
from tests.support.service import LiveService, ok

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(fresh_database, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    authority = Authority(folder)
    certificate, key = authority.issue("localhost")
    public = f"https://localhost:{port}/desk"
    with (
        fresh_database(tmp_path_factory.mktemp("proxied")) as home,
        environment(public_url=public),
        LiveService(home, "--api-only") as service,
        nginx(
            folder,
            port=port,
            upstream=service.url.removeprefix("http://"),
            certificate=certificate,
            key=key,
            location="/desk",
        ),
    ):
        service.public, service.authority, service.folder = public, authority.file, folder
        yield service


def form_of(page):
    form = re.findall(r'<form[^>]* action="([^"]*)"(.*?)</form>', page.text, re.DOTALL)[-1]
    fields = re.findall(r'type="hidden" name="([^"]*)" value="([^"]*)"', form[1])
    return page.url.join(html.unescape(form[0])), {name: html.unescape(value) for name, value in fields}


def open_browser(site):
    trusted = ssl.create_default_context(cafile=site.authority)
    return httpx.Client(verify=trusted, trust_env=False, follow_redirects=True, timeout=60)


def test_a_browser_signs_in_and_every_link_stays_under_the_sub_path(site):
    ok(site.member.post("/rfcs", json=RFC), 201)
    with open_browser(site) as browser:
        address, fields = form_of(browser.get(f"{site.public}/rfcs"))
        page = browser.post(address, data=fields | {"token": site.token("member")})
        assert (page.status_code, page.url) == (200, f"{site.public}/rfcs")
        assert {(cookie.secure, cookie.path) for cookie in browser.cookies.jar} == {(True, "/desk")}

        links = set(re.findall(r'(?:href|src)="(/[^"]*)"', page.text))
        assert "/desk/rfcs/1" in links
        for link in links:
            assert browser.get(page.url.join(html.unescape(link))).status_code == 200, link

        address, fields = form_of(browser.get(f"{site.public}/deadlines/subscribe"))
        feed = re.search(r'id="address" value="([^"]*)"', browser.post(address, data=fields).text)[1]
        assert feed.startswith(f"{site.public}/api/v1/public/deadlines.ics?key=")
        assert "BEGIN:VCALENDAR" in browser.get(feed).text

        with writing() as desk:
            link = issue_sign_in_link(desk, token_id=1)
        assert browser.get(site.public + link).url == f"{site.public}/"
        assert browser.get(f"{site.public}/openapi.json").json()["servers"] == [{"url": "/desk"}]

    log = (site.folder / "couplingdesk.log").read_text()
    assert "GET /desk/sign-in 303" in log
    assert feed.partition("=")[2] not in log
    assert link not in log
    metrics = site.operator.get(f"{site.url}/metrics").text
    assert all(f'route="{route}"' in metrics for route in ("/rfcs/{rfc_id}", "/sign-in/{code}", "/static"))
    assert "unmatched" not in metrics


def test_the_client_trusts_the_systems_store_and_uploads_pass(site, monkeypatch):
    token, content = site.token("member"), Random(0).randbytes(3_000_000)
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)
    with Client(site.public, token) as client, pytest.raises(Unreachable, match="is not trusted"):
        client.get("/me")

    # Stands in for adding the authority to this machine's store, which a test must leave alone.
    monkeypatch.setattr(
        ssl.SSLContext,
        "set_default_verify_paths",
        lambda context: context.load_verify_locations(site.authority),
    )
    with Client(site.public, token) as client:
        rfc = client.request("POST", "/rfcs", RFC).headers["Location"]
        assert rfc.startswith("/desk/api/v1/rfcs/")
        stored = client.upload(f"{rfc}/attachments", content, filename="large.bin")
        assert client.download(f"{rfc}/attachments/{stored['id']}").content == content
        assert client.request("HEAD", rfc).content == b""
