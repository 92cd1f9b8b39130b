"""Who is told of what, and who is not."""

from couplingdesk.core.desk import writing
from couplingdesk.governance.rfcs.schemas import RfcCreate
from couplingdesk.governance.rfcs.service import draft_rfc
from couplingdesk.notifications import inbox
from couplingdesk.notifications.deadlines import announce_deadlines
from models.rfcs import RfcKind
from tests.assessments import support as market
from tests.governance.support import RFC
from tests.pages.visitor import signed_in
from tests.support.service import ok


def told(user, **filters):
    return ok(user.get("/me/notifications", params=filters))["items"]


def titles(user, **filters):
    return [each["title"] for each in told(user, **filters)]


def comment(user, rfc, text):
    ok(user.post(f"/rfcs/{rfc['id']}/comments", json={"text": text}), 201)


def test_a_comment_reaches_the_signatories_and_earlier_commenters_but_not_its_author(office):
    colleague = office.service.user("member", name="colleague")
    joined, other, rfc = office.party("TSO-B"), office.party("TSO-C"), office.submitted()
    ok(office.step(rfc, "join", by=joined))
    comment(office.operator, rfc, "A mean?")
    comment(office.member, rfc, "A peak.")
    users = (office.member, colleague, joined, office.operator, other)
    assert [[each["text"] for each in told(user, kind="comment")] for user in users] == [
        ["A mean?"],
        ["A mean?", "A peak."],
        ["A mean?", "A peak."],
        ["A peak."],
        [],
    ]
    [first] = told(office.member)
    assert first["title"] == "operator-1 commented on RFC-2027-0001 (Blocks in NORD)"
    assert (first["path"], first["unread"]) == ("/rfcs/1#comments", True)


def test_a_comment_on_a_draft_is_not_shown_to_a_commenter_in_a_role_that_sees_no_draft(office):
    as_assessor, draft = office.service.user("assessor", name="both"), office.draft()
    comment(as_assessor, draft, "Which zone?")
    comment(office.member, draft, "Still secret.")
    assert len(told(as_assessor)) == 1
    assert told(office.service.user("regulator", name="both")) == []
    assert told(office.service.user("member", name="both", party="TSO-B")) == []


def test_each_step_of_a_request_tells_whose_turn_it_is_until_the_step_is_taken(office):
    office.window()
    name, rfc = "RFC-2027-0001 (Blocks in NORD)", office.submitted()
    assert titles(office.assessor, unread=True) == [f"{name} awaits its assessment"]
    ok(office.step(rfc, "send-back", questions="Why 200?", answer_due_on="2027-02-01"))
    assert titles(office.assessor, unread=True) == []
    assert titles(office.member, unread=True) == [f"{name} was sent back, to be answered by 2027-02-01"]
    ok(office.step(rfc, "submit", answers="Because."))
    office.assess(rfc)
    assert titles(office.member, unread=True) == []
    assert titles(office.committee, unread=True) == [f"{name} awaits your decision"]
    ok(office.step(rfc, "classify", type="I"))
    ok(office.decide(rfc))
    assert titles(office.member, unread=True) == [f"{name} was approved by the committee"]
    assert titles(office.committee, unread=True) == []


def test_a_vote_asks_only_those_who_have_not_voted(office):
    second = office.service.user("committee", name="second")
    office.set_parameters({"approvals": {"decision": 2}})
    office.window()
    ok(office.decide(office.classified()))
    assert titles(office.committee, unread=True) == []
    assert titles(second, unread=True) == [
        "The decision on RFC-2027-0001 (Blocks in NORD) awaits your approval"
    ]


def test_a_revision_asks_the_signatories_that_have_not_agreed(office):
    joined, rfc = office.party("TSO-B"), office.submitted()
    colleague = office.service.user("member", name="colleague")
    ok(office.step(rfc, "join", by=joined))
    ok(office.member.patch(f"/rfcs/{rfc['id']}/proposed-revision", json={"name": "Fewer"}))
    assert (len(told(joined, unread=True)), told(colleague)) == (1, [])
    ok(office.step(rfc, "agree-revision", by=joined))
    assert told(joined, unread=True) == []


def test_parameters_a_report_and_alterations_ask_a_second_person(office):
    author, second = office.service.user("admin", name="author"), office.service.user("admin", name="second")
    changes = {"changes": {"approvals": {"decision": 2}}, "reason": "Agreed."}
    ok(author.post("/parameters/proposals", json=changes))
    ok(author.post("/alterations", json={"name": "Quarters", "alterations": [{"kind": "change_mtu"}]}))
    ok(author.post("/publications", json={"kind": "quarterly", "subject": "2026-Q4"}))
    office.service.work()
    assert [each["path"] for each in told(second, kind="approval")] == [
        "/parameters/proposals/1",
        "/alterations/1",
        "/publications/1",
    ]
    assert told(author) == told(office.member) == told(office.regulator) == []
    ok(second.post("/parameters/proposals/1/approve"))
    assert titles(author) == ["Proposal 1 for the parameters was approved"]
    assert len(told(second, unread=True)) == 2


def test_a_finished_assessment_reaches_whoever_started_it_and_the_requests_parties(service):
    market.load(service, market.small_days(1))
    market.assess(service, rfcs=[market.submit_rfc(service, 2)], running_time_s=3600)
    [finished] = told(service.member)
    assert finished["title"].startswith("Impact assessment 1 of RFC-")
    assert finished["title"].endswith("is finished: pass")
    assert titles(service.assessor, unread=True) == [finished["title"]]
    assert told(service.user("member", party="TSO-B")) == []


def test_a_deadline_reaches_those_who_must_act_once_and_rests_when_the_duty_is_done(office):
    def announce():
        with writing() as desk:
            announce_deadlines(desk)

    other, rfc = office.party("TSO-B"), office.submitted()
    ok(office.step(rfc, "send-back", questions="Why?", answer_due_on="2027-01-20"))
    announce()
    announce()
    assert titles(office.member, kind="deadline") == [
        "Due by 2027-01-20: Answer the questions on RFC-2027-0001 by NEMO-A"
    ]
    assert told(other) == []
    ok(office.step(rfc, "submit", answers="Because."))
    announce()
    assert told(office.member, unread=True) == []


def test_reading_is_each_users_own_and_can_be_repeated(office):
    colleague, rfc = office.service.user("member", name="colleague"), office.submitted()
    for text in "abc":
        comment(office.operator, rfc, text)
    first, second, _ = (each["id"] for each in told(office.member))
    bodies = [{"ids": [first, 999]}, {"ids": [first]}, {"ids": []}, {"up_to": second}, None]
    left = [ok(office.member.post("/me/notifications/read", json=body))["unread"] for body in bodies]
    assert left == [2, 2, 2, 1, 0]
    assert len(told(colleague, unread=True)) == 3


def test_a_newcomer_finds_unread_only_what_still_waits(office):
    office.window()
    office.approved()
    office.classified(name="Open")
    newcomer = office.service.user("committee", name="newcomer")
    assert titles(newcomer, unread=True) == ["RFC-2027-0002 (Open) awaits your decision"]


def test_old_notifications_go_unless_their_step_is_still_awaited(office):
    comment(office.operator, office.submitted(), "Old news")
    ok(office.member.post("/me/notifications/read"))
    office.go_to("2027-06-01")
    with writing() as desk:
        inbox.forget_old(desk)
    assert (len(told(office.member)), len(told(office.assessor))) == (0, 1)


def test_the_header_counts_and_following_a_notification_reads_it(office):
    def counter(page):
        return next(a.text for a in page.root.all("a") if a["href"] == "/notifications")

    member, rfc = signed_in(office.service, "member"), office.submitted()
    for text in "abc":
        comment(office.operator, rfc, text)
    home = member.get("/")
    assert counter(home) == "Notifications 3 unread"
    assert "My requests" in home.text
    assert home.follow("Blocks in NORD").path == "/rfcs/1"
    opened = member.get("/notifications").follow("operator-1 commented on RFC-2027-0001 (Blocks in NORD)")
    assert (opened.path, counter(opened)) == ("/rfcs/1", "Notifications 2 unread")
    listed = member.get("/notifications")
    comment(office.operator, rfc, "Meanwhile")
    assert counter(listed.save()) == "Notifications 1 unread"
    assert signed_in(office.service, "member", party="TSO-B").get("/notifications/2").status == 404


def test_the_committee_hears_of_what_the_service_drafts_and_nobody_else_does(office):
    with writing() as desk:
        draft_rfc(desk, RfcCreate.parse(RFC), kind=RfcKind.PRICE_LIMIT)
    assert [len(told(user, unread=True)) for user in (office.committee, office.regulator)] == [1, 0]
    ok(office.committee.post("/rfcs/1/withdraw"))
    assert told(office.committee, unread=True) == []


def test_the_command_line_lists_marks_and_searches(office, command):
    comment(office.operator, office.submitted(), "A mean?")
    assert "operator-1 commented" in command("member", "notifications", "--mark-read").out
    assert "commented" not in command("member", "notifications").out
    assert "commented" in command("member", "notifications", "--all").out
    assert "/rfcs/1#comments" in command("member", "search", "a", "MEAN").out
