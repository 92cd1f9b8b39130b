import re

import pytest
import time_machine

from api.pages.views import all_areas
from tests.pages.filling import HOSTILE, TODAY, fill
from tests.pages.visitor import signed_in

KEYS = {"name": "market", "delivery_day": "2025-04-01", "year": "2025", "chapter": "executive_summary"}


def answers(form):
    """Something for every field, plausible or not."""
    typed = {each["name"]: HOSTILE for each in form.all("textarea")}
    typed |= {each["name"]: list(each.all("option"))[-1]["value"] for each in form.all("select")}
    by_type = {"date": "2026-04-01", "text": "7"}
    for each in form.all("input"):
        if each["type"] not in ("hidden", "file"):
            typed[each["name"]] = by_type.get(each["type"]) or each["value"] or "on"
    return typed


@pytest.mark.slow
def test_every_form_either_acts_or_says_why_not(service):
    with time_machine.travel(TODAY):
        fill(service)
        admin = signed_in(service, "admin")
        for action in (action for area in all_areas() for action in area.actions):
            path = re.sub(r"\{(\w+)}", lambda found: KEYS.get(found[1], "1"), action.path)
            for filled in (False, True):
                page = admin.get(path)
                if page.status == 404 and filled:
                    continue  # The first round has removed its record.
                assert page.status == 200, f"{path}: {page.text}"
                files = [("table.csv", "a,b\n1,2")] if filled and action.inputs.takes_files else []
                sent = page.send(answers(page.form) if filled else {}, files=files)
                assert sent.status == 200 or (sent.status < 500 and sent.alert), f"{path}: {sent.text}"
