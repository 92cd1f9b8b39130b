"""These compare text only. No test here opens a connection."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from couplingdesk.errors import Conflict
from couplingdesk.notifications.allow_list import check_allowed
from models.settings import WebhookSettings
from models.settings.origins import origin_of


@pytest.fixture(autouse=True)
def allow_list(monkeypatch):
    monkeypatch.setenv("COUPLINGDESK_WEBHOOK_ORIGINS", "https://tools.test/, http://other.test:8080")


@pytest.mark.parametrize(
    "url", ["https://tools.test", "HTTPS://Tools.TEST:443/a?b=c", "http://other.test:8080/hook"]
)
def test_any_spelling_of_a_listed_origin_is_allowed(url):
    check_allowed(url)
    assert origin_of(url) in ("https://tools.test", "http://other.test:8080")


@pytest.mark.parametrize(
    "url",
    [
        "http://tools.test",
        "https://tools.test:8443",
        "https://sub.tools.test",
        "https://tools.test.other.test",
        "https://other.test/https://tools.test",
        "https://other.test#@tools.test",
        "http://other.test",
    ],
)
def test_another_scheme_host_or_port_is_refused(url):
    with pytest.raises(Conflict, match="not on the allow-list"):
        check_allowed(url)


@pytest.mark.parametrize(
    "url",
    [
        "tools.test",
        "ftp://tools.test",
        "https://",
        "https://tools.test@other.test",
        "https://tools.test\\.other.test",
        "https://tools.test:0",
        "https://tools.test:99999",
        "https://tools.test/\r\nHost: other.test",
    ],
)
def test_what_is_not_a_plain_web_address_has_no_origin(url):
    with pytest.raises(ValueError, match="must"):
        origin_of(url)


@pytest.mark.parametrize("setting", ["*", "https://*.tools.test", "tools.test", "https://tools.test/hooks"])
def test_the_setting_takes_exact_origins_only(monkeypatch, setting):
    monkeypatch.setenv("COUPLINGDESK_WEBHOOK_ORIGINS", setting)
    with pytest.raises(ValidationError, match="must"):
        WebhookSettings()


@given(st.text(":/@[]%.-xnA0é#?", max_size=15).map("https://{}".format))
def test_an_origin_is_its_own_origin(url):
    try:
        origin = origin_of(url)
    except ValueError:
        return
    assert origin_of(origin) == origin
