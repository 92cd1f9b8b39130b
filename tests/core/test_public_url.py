import re

import pytest
from fastapi.testclient import TestClient
from pydantic import ValidationError

from api.proxy import move_links
from models.settings import Settings
from tests.support.bodies import RFC
from tests.support.databases import environment
from tests.support.service import ok


@pytest.fixture
def public(service):
    with environment(public_url="https://example.test/tools/desk/"):
        yield service


@pytest.mark.parametrize("passed_on", ["/tools/desk", ""], ids=["whole path", "sub-path taken off"])
def test_answers_point_to_the_public_url(public, passed_on):
    proxy = TestClient(public.app, f"http://upstream{passed_on}", follow_redirects=False)
    created = proxy.post("/api/v1/rfcs", json=RFC, headers=public.member.headers)
    assert created.headers["Location"] == "/tools/desk/api/v1/rfcs/1"
    assert proxy.get("/rfcs").headers["Location"] == "/tools/desk/sign-in?next=%2Frfcs"
    assert ok(proxy.get("/healthz"))["status"] == "ok"

    page = proxy.get("/sign-in")
    assert {"Secure", "Path=/tools/desk"} <= set(page.headers["Set-Cookie"].split("; "))
    for text in (page.text, proxy.get("/docs").text):
        links = re.findall(r"""(?:href="|src="|action="|url: ')(/[^"']*)""", text)
        assert len(links) > 2
        for link in links:
            assert link.startswith("/tools/desk/")
            if "openapi" not in link:
                assert proxy.head(link.removeprefix("/tools/desk")).status_code == 200, link


def test_only_links_from_the_root_are_moved(public):
    kept = '<a href="//other.test/">x href="/y"</a><a href="#top" title=" href=&#34;/">'
    assert move_links(f'{kept}<a href="/">') == f'{kept}<a href="/tools/desk/">'


@pytest.mark.parametrize("url", ["example.test", "https://a.test/?b", 'https://a.test/"', "https://u@a.test"])
def test_what_is_no_plain_address_is_refused(url):
    with pytest.raises(ValidationError, match="must"):
        Settings(public_url=url)


def test_links_for_messages_need_the_setting():
    assert Settings(public_url="https://a.test/desk/").link_to("/rfcs/7") == "https://a.test/desk/rfcs/7"
    assert Settings(public_url=None).link_to("/rfcs/7") is None
