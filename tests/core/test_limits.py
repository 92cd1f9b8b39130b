import logging

import pytest

from api.app import reset_rate_limits
from couplingdesk.core import logs
from tests.support.databases import environment
from tests.support.service import ok


@pytest.fixture
def strict(service):
    limits = {"requests_per_minute": 3, "failed_sign_ins_per_minute": 2, "max_json_bytes": 50}
    with environment(**limits, max_upload_bytes=500):
        reset_rate_limits(service.app)
        yield service


def test_each_token_has_its_own_rate(strict):
    answers = [strict.operator.get("/me") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert 0 < int(answers[-1].headers["Retry-After"]) <= 20
    ok(strict.assessor.get("/me"))


def test_failed_sign_ins_are_limited_without_locking_out_a_valid_token(strict):
    guesser = strict.connect({"Authorization": "Bearer cdk_guess"})
    assert [guesser.get("/me").status_code for _ in range(3)] == [401, 401, 429]
    ok(strict.operator.get("/me"))


@pytest.mark.parametrize("send", [bytes, lambda content: iter([content])], ids=["declared", "chunked"])
def test_a_body_is_refused_past_its_limit(strict, send):
    ok(strict.admin.post("/datasets", content=send(b'{"name": "d"}'.ljust(50))), 201)
    assert "50 bytes" in ok(strict.admin.post("/datasets", content=send(b" " * 51)), 413)["detail"]
    upload = strict.admin.put("/datasets/d/days/2025-04-01", content=send(b" " * 501))
    assert "500 bytes" in ok(upload, 413)["detail"]


@pytest.mark.parametrize("log_format", ["json", "text"])
def test_no_secret_reaches_a_log(capsys, monkeypatch, log_format):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.root, "level", logging.root.level)
    with environment(log_format=log_format):
        logs.configure()
    error = RuntimeError("postgresql://desk:hunter2@db/desk and whsec_hunter2")
    logging.getLogger("any").error("token %s", "cdk_" + "hunter2" * 6, exc_info=error)
    line = capsys.readouterr().err
    assert "hunter2" not in line
    assert "postgresql://***@db/desk" in line


def test_an_unexpected_error_shows_the_caller_its_request_id_and_nothing_else(service, monkeypatch, caplog):
    monkeypatch.setattr("couplingdesk.access.parties.list_parties", lambda *_, **__: 1 / 0)
    problem = ok(service.admin.get("/parties", headers={"X-Request-ID": "trace-1"}), 500)
    assert problem["request_id"] == "trace-1"
    assert "ZeroDivisionError" in caplog.text
    assert "ZeroDivisionError" not in str(problem)
