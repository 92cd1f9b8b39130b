"""32 clients at once, against two servers on one database. CI runs this on both databases."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from couplingdesk.governance.incidents import IncidentCreate
from couplingdesk.governance.rfcs.schemas import RfcCreate
from tests.support.service import LiveService, ok

pytestmark = pytest.mark.slow

CLIENTS = 32
RFC = RfcCreate.model_json_schema()["examples"][0]
INCIDENT = IncidentCreate.model_json_schema()["examples"][0]


@pytest.fixture(scope="module")
def servers(fresh_database, tmp_path_factory):
    with (
        fresh_database(tmp_path_factory.mktemp("races")) as home,
        LiveService(home, "--api-only") as first,
        LiveService(home, "--api-only") as second,
    ):
        yield first, second
        assert ok(first.admin.get("/audit/verification"))["intact"]


def race(servers, send):
    clients, start = [server.member for server in servers], threading.Barrier(CLIENTS)

    def run(number):
        start.wait()
        return send(clients[number % 2], number)

    with ThreadPoolExecutor(CLIENTS) as pool:
        return list(pool.map(run, range(CLIENTS)))


def statuses(answers):
    return Counter(answer.status_code for answer in answers)


def test_each_draft_gets_its_own_reference(servers):
    answers = race(servers, lambda client, _: client.post("/rfcs", json=RFC))
    assert len({ok(answer, 201)["reference"] for answer in answers}) == CLIENTS


@pytest.mark.parametrize("step", ["submit", "withdraw"])
def test_one_client_wins_a_transition(servers, step):
    path = f"/rfcs/{ok(servers[0].member.post('/rfcs', json=RFC))['id']}"
    assert statuses(race(servers, lambda client, _: client.post(f"{path}/{step}"))) == {
        200: 1,
        409: CLIENTS - 1,
    }
    assert ok(servers[0].member.get(f"{path}/timeline"))["total"] == 2


def test_one_client_wins_an_edit_under_if_match(servers):
    draft = servers[0].member.post("/rfcs", json=RFC)
    path, seen = f"/rfcs/{draft.json()['id']}", {"If-Match": draft.headers["ETag"]}
    answers = race(servers, lambda client, n: client.patch(path, json={"name": f"By {n}"}, headers=seen))
    assert statuses(answers) == {200: 1, 412: CLIENTS - 1}


def test_one_idempotency_key_makes_one_record_and_one_transition(servers):
    before = ok(servers[0].member.get("/rfcs"))["total"]
    answers = race(
        servers, lambda client, _: client.post("/rfcs", json=RFC, headers={"Idempotency-Key": "a"})
    )
    (rfc,) = {ok(answer, 201)["id"] for answer in answers}
    assert ok(servers[0].member.get("/rfcs"))["total"] == before + 1

    answers = race(
        servers, lambda client, _: client.post(f"/rfcs/{rfc}/submit", headers={"Idempotency-Key": "b"})
    )
    assert {ok(answer, 200)["status"] for answer in answers} == {"submitted"}
    assert sum("Idempotent-Replayed" not in answer.headers for answer in answers) == 1


def test_writes_of_different_kinds_extend_one_chain(servers):
    admins = [server.admin for server in servers]
    before = ok(admins[0].get("/audit/verification"))["entries"]

    def send(member, number):
        if number % 4 < 2:
            return member.post("/rfcs", json=RFC)
        return admins[number % 2].post("/incidents", json=INCIDENT)

    assert len({ok(answer, 201)["reference"] for answer in race(servers, send)}) == CLIENTS
    verification = ok(admins[0].get("/audit/verification"))
    assert (verification["intact"], verification["entries"]) == (True, before + CLIENTS)


def test_one_idempotency_key_admits_one_of_many_different_requests(servers):
    before = ok(servers[0].member.get("/rfcs"))["total"]
    key = {"Idempotency-Key": "c"}
    answers = race(
        servers, lambda client, n: client.post("/rfcs", json=RFC | {"name": f"By {n}"}, headers=key)
    )
    assert statuses(answers) == {201: 1, 422: CLIENTS - 1}
    assert ok(servers[0].member.get("/rfcs"))["total"] == before + 1
