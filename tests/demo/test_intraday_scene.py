from datetime import UTC, datetime

import pytest

from couplingdesk.demo import intraday
from couplingdesk.demo.cast import assemble
from couplingdesk.market.calendar import market_date


@pytest.mark.slow
def test_the_intraday_scene_ends_in_a_public_decision_and_synthetic_publications(service):
    http = service.anonymous
    http.event_hooks = {"response": [lambda response: response.status_code == 202 and service.work()]}
    cast = assemble(
        "http://testserver", service.token("admin"), today=market_date(datetime.now(UTC)), http=http
    )

    intraday.tell_story(cast, print)

    assert [each["synthetic"] for each in cast.alpha.items("/public/intraday")] == [True] * 3
    assert [each["outcome"] for each in cast.alpha.items("/public/decisions")] == ["approved"]
