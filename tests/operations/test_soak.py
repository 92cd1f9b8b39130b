"""`make soak` is too long for CI. This shows that its checks can fail."""

from benchmarks.soak.checks import check_records
from benchmarks.soak.users import Promises
from couplingdesk.core.desk import reading
from tests.support.bodies import RFC
from tests.support.service import ok


def test_a_lost_and_a_doubled_write_are_found(service):
    for _ in range(2):
        ok(service.member.post("/rfcs", json=RFC | {"name": "Sent once"}), 201)
    with reading() as desk:
        faults = list(check_records(desk, Promises(drafted={"Sent once": 1}, assessments=[1])))
    assert faults == ["doubled: 1 drafts, such as ('Sent once', 2)", "lost: 1 assessments, such as 1"]
