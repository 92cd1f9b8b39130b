import subprocess
import sys
from datetime import date

import httpx
import pytest

from couplingdesk.client import ApiError, Client, ClientError, Unreachable, connection

PARTY = {"code": "TSO-A", "name": "A grid", "kind": "tso"}


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(connection.time, "sleep", taken.append)
    return taken


def answering(handler, token="cdk_x", **options):
    return Client(
        "http://desk.test", token, http=httpx.Client(transport=httpx.MockTransport(handler)), **options
    )


def test_importing_the_client_loads_neither_server_nor_solver():
    code = "import sys, couplingdesk.client; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    heavy = {"api", "models", "workers", "fastapi", "sqlalchemy", "celery", "highspy", "numpy", "pydantic"}
    assert "httpx" in loaded.split()
    assert heavy.isdisjoint(loaded.split())


def test_a_list_is_read_through_all_its_pages(client_of):
    admin = client_of("admin")
    for number in range(5):
        admin.post("/parties", PARTY | {"code": f"TSO-{number}"})
    codes = [party["code"] for party in admin.items("/parties", limit=2, kind="tso")]
    assert codes == [f"TSO-{number}" for number in range(5)]
    assert list(admin.items("/parties", kind="nemo")) == []


def test_a_refusal_carries_the_problem_document(client_of):
    with pytest.raises(ApiError, match="kind") as refusal:
        client_of("admin").post("/parties", PARTY | {"kind": "bank"})
    assert refusal.value.status == refusal.value.problem["status"] == 422
    assert [fault["field"] for fault in refusal.value.errors] == ["kind"]


def test_a_write_whose_answer_is_lost_takes_effect_once(service, pauses):
    statuses = []

    def lose_the_first_answers(request):
        answer = service.anonymous.request(
            request.method, str(request.url), content=request.content, headers=request.headers
        )
        statuses.append(answer.status_code)
        if len(statuses) < 3:
            raise httpx.ReadTimeout("timed out")
        return httpx.Response(answer.status_code, content=answer.content)

    party = answering(lose_the_first_answers, service.token("admin")).post("/parties", PARTY)
    assert statuses == [201, 201, 201]
    assert service.admin.get("/parties").json()["items"] == [party]


def test_a_stale_etag_is_refused(client_of):
    admin = client_of("admin")
    created = admin.request("POST", "/parties", PARTY)
    path, etag = created.headers["Location"], created.headers["ETag"]
    assert admin.patch(path, {"name": "First"}, if_match=etag)["name"] == "First"
    with pytest.raises(ApiError) as refusal:
        admin.patch(path, {"name": "Second"}, if_match=etag)
    assert refusal.value.status == 412


def test_the_client_waits_as_long_as_the_service_asks(pauses):
    answers = iter([httpx.Response(429, headers={"Retry-After": "7"}), httpx.Response(200, json=[1])])
    assert answering(lambda _: next(answers)).get("/me") == [1]
    assert pauses == [7]


def test_retries_end(pauses):
    def refuse(request):
        raise httpx.ConnectError("refused")

    with pytest.raises(Unreachable, match="does not answer: refused"):
        answering(refuse, retries=2).get("/me")
    assert len(pauses) == 2


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (httpx.Response(500, text="<h1>Oops</h1>"), "answered 500"),
        (httpx.Response(404, json=["not", "a", "problem"]), "answered 404"),
        (httpx.Response(301, headers={"Location": "https://desk.test/"}), "pointing to https://desk.test/"),
        (httpx.Response(200, text="<h1>Sign in to the network</h1>"), "did not answer with JSON"),
    ],
)
def test_an_answer_from_something_else_is_explained_and_not_retried(pauses, answer, message):
    with pytest.raises(ClientError, match=message):
        answering(lambda _: answer).get("/me")
    assert pauses == []


@pytest.mark.parametrize(
    "url", ["localhost:8000", "ftp://desk.test", "http://", "http://a:b@desk.test", "http://x:y"]
)
def test_a_bad_url_is_refused_at_once(url):
    with pytest.raises(ClientError, match="must look like"):
        Client(url)


@pytest.mark.parametrize(
    "url", ["http://desk.test/sdac", "http://desk.test/sdac/", "http://desk.test/sdac/api/v1/"]
)
def test_the_url_may_end_in_the_api_prefix(url):
    assert Client(url).url == "http://desk.test/sdac"


def test_a_token_is_trimmed_and_a_broken_one_is_never_quoted():
    client = answering(
        lambda request: httpx.Response(200, json=request.headers["Authorization"]), "cdk_x\r\n"
    )
    assert client.get("/me") == "Bearer cdk_x"
    with pytest.raises(ClientError, match="copy it again") as refusal:
        Client("http://desk.test", "cdk_top\nsecret")
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("suggested", "kept"),
    [("a.pdf", "a.pdf"), ("../../a.pdf", "a.pdf"), ("C:/x/a.pdf", "a.pdf"), ("..", None)],
)
def test_a_download_is_never_named_into_another_folder(suggested, kept):
    headers = {
        "Content-Disposition": f'attachment; filename="{suggested}"',
        "Content-Type": "application/pdf",
    }
    file = answering(lambda _: httpx.Response(200, content=b"%PDF", headers=headers)).download("/x")
    assert (file.filename, file.media_type, file.content) == (kept, "application/pdf", b"%PDF")


def test_parameters_and_a_location_behind_a_proxy_make_the_right_url():
    http = httpx.Client(
        transport=httpx.MockTransport(lambda request: httpx.Response(200, json=str(request.url)))
    )
    client = Client("http://desk.test/sdac", "", http=http)
    asked = client.get("/sdac/api/v1/rfcs", from_=date(2027, 1, 2), status=["a&b", "c"], q=None, open=True)
    assert asked == "http://desk.test/sdac/api/v1/rfcs?from=2027-01-02&status=a%26b&status=c&open=true"
    with pytest.raises(ClientError, match="does not fit in a URL"):
        client.get("/rfcs", q="\udce9")
