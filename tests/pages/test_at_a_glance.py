"""The next step after a verdict, and forms that speak in their own words."""

import pytest

from api.pages import next_steps
from api.pages.forms.fields import Entry
from api.pages.forms.messages import Vocabulary
from api.pages.rendering import templates
from api.pages.views import all_areas
from api.routers.assessments import read_assessment
from api.routers.rfcs import read_rfc
from couplingdesk.columns import Column
from couplingdesk.core.desk import reading
from couplingdesk.reports.content import Paragraph, Table
from models.assessments import AssessmentKind, Verdict
from tests.assessments import support as market
from tests.pages.visitor import signed_in
from tests.support.service import ok

IMPOSSIBLE = {"share_of_days_pct": 100, "limit_rt": 1e-9, "mean_limit_rt": 1e-9}


def assessed(service, *, alterations=(), **more):
    market.load(service, market.small_days(1))
    rfc = market.submit_rfc(service, 2, type="I", alterations=list(alterations))
    market.assess(service, rfcs=[rfc], running_time_s=3600, **more)
    return ok(service.member.get(f"/rfcs/{rfc}"))["reference"]


def banner(service, role, **who):
    page = signed_in(service, role, **who).get("/assessments/1")
    step = next(each for each in page.main.all("div") if each["class"] == "next-step")
    buttons = [a.text for a in step.all("a") if "button" in a["class"]]
    return page, step.text, buttons


def test_a_pass_leads_to_the_type_then_to_the_decision_and_then_to_nothing(service):
    reference = assessed(service)
    page, _, buttons = banner(service, "assessor")
    assert "Recommendation for each request" in page.text
    assert buttons == [f"Classify {reference}"]
    assert banner(service, "regulator")[2] == []
    ok(service.assessor.post("/rfcs/1/classify", json={"type": "I"}))
    assert banner(service, "member")[2] == [f"Record your position on {reference}"]

    form = banner(service, "committee")[0].follow(f"Decide {reference}")
    assert next(label.text for label in form.main.all("label") if label["for"] == "f-waiver") == "Waiver"
    assert "An approval needs one, since the evaluation is" in form.text
    form.save(outcome="approved", reason="It passed.", waiver="One day will do.")
    _, text, buttons = banner(service, "committee")
    assert (f"{reference} is approved" in text, buttons) == (True, [])


@pytest.mark.slow
def test_a_fail_states_its_limit_once_and_names_requests_of_one_status_together(service):
    market.load(service, market.small_days(1))
    rfcs = [market.submit_rfc(service, 2, type="I") for _ in range(2)]
    for _ in range(2):
        market.assess(service, rfcs=rfcs, running_time_s=3600, thresholds=IMPOSSIBLE | {"limit_rt": 1})
    page, step, _ = banner(service, "regulator")
    verdict = next(each for each in page.main.all("div") if "verdict" in (each["class"] or ""))
    assert verdict.text.count("the mean") == 1
    first, second = (ok(service.member.get(f"/rfcs/{rfc}"))["reference"] for rfc in rfcs)
    assert f"{first} and {second} are assessed." in step


@pytest.mark.slow
def test_a_fail_leads_each_role_its_own_way(service):
    reference = assessed(service, thresholds=IMPOSSIBLE)
    form = banner(service, "assessor")[0].follow("Search for a remedy")
    assert (form.values()["dataset"], form.values()["rfcs"]) == (["market"], ["1"])
    assert banner(service, "committee")[2] == [f"Decide {reference}"]
    assert banner(service, "member")[2] == [f"Revise {reference}"]
    assert banner(service, "member", party="TSO-B")[2] == []


@pytest.mark.slow
def test_a_preliminary_verdict_leads_to_validation_and_then_to_another_assessment(service):
    reference = assessed(service, alterations=[{"kind": "change_mtu"}])
    assert banner(service, "assessor")[2] == [f"Validate the alterations of {reference}", "Assess again"]
    ok(service.assessor.post("/rfcs/1/validate-alterations", json={"dataset": "market"}))
    assert banner(service, "assessor")[2] == ["Assess again"]


@pytest.mark.slow
def test_every_kind_and_verdict_has_a_next_step_whose_forms_exist(service):
    forms = {action.name for area in all_areas() for action in area.actions}
    assessed(service)
    with reading() as desk:
        assessment, rfc = read_assessment(desk, 1), read_rfc(desk, 1)
        for kind in AssessmentKind:
            for verdict in (*Verdict, None):
                for rfcs in ([], [rfc]):
                    like = assessment.model_copy(update={"kind": kind, "verdict": verdict})
                    step = next_steps.find_next_step(desk, like, None, rfcs)
                    assert step.advice
                    assert {move.form for move in step.moves} <= forms, (kind, verdict)


def test_bare_letters_lead_whoever_may_to_their_legend_until_it_is_entered(service):
    assert "An admin or an assessor can enter it" in signed_in(service, "member").get("/rfcs/new").text
    admin = signed_in(service, "admin")
    assert admin.get("/rfcs/new").follow("Enter the legend").path == "/parameters/propose/reason_labels"
    legend = {"reason_labels": {letter: f"Reason {letter}" for letter in "abcdefghi"}}
    ok(service.assessor.post("/parameters/proposals", json={"changes": legend, "reason": "Agreed."}))
    ok(service.committee.post("/parameters/proposals/1/approve"))
    text = admin.get("/rfcs/new").text
    assert ("(b) Reason b" in text, "legend" in text) == (True, False)


def test_a_message_names_other_fields_by_their_labels(service):
    form = signed_in(service, "committee").get("/go-live-windows/new")
    alert = form.send(name="w", submit_by="2190-01-01", starts_on="2190-06-01", ends_on="2190-05-01").alert
    label = next(each.text for each in form.main.all("label") if each["for"] == "f-starts_on")
    assert f"is before “{label}”" in alert
    assert "_" not in alert


@pytest.mark.parametrize(
    ("reads_files", "said", "shown"),
    [
        (False, "give rfcs or go_live_window", "give “Requests” or “Window”"),
        (False, "it takes no `length_hours`", "it takes no “Length hours”"),
        (False, "an admin adds it with POST /parties", "an admin adds it under Parties"),
        (False, "no dataset my_days or a_b@example.org", "no dataset my_days or a_b@example.org"),
        (True, "the file lacks `mtu_minutes`", "the file lacks mtu_minutes"),
    ],
)
def test_the_apis_names_are_reworded_and_a_users_own_are_not(reads_files, said, shown):
    labels = {"rfcs": "Requests", "go_live_window": "Window"}
    fields = [Entry(name=name, label=label, widget="text") for name, label in labels.items()]
    assert Vocabulary(fields, reads_files=reads_files).reword(said) == shown


def test_a_report_on_a_page_has_the_lead_ins_and_notes_of_its_files():
    rows = [{"text": "A row"} for _ in range(41)]
    long_table = Table(name="t", title="T", columns=(Column("text", "Text"),), rows=rows, note="A legend.")
    draw = templates.get_template("parts/document.html").module.blocks
    page = draw([Paragraph(lead_in="Operations report", text="No incidents."), long_table])
    assert "<b>Operations report. </b>No incidents." in page
    assert "A legend." in page
