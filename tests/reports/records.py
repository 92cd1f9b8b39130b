"""Records for reports to be made of, entered as users enter them."""

from couplingdesk.core.desk import writing
from couplingdesk.datasets import catalogue, indicators, prices
from couplingdesk.readers.prices.series import DayPrices
from tests.reports.reading import json_tables
from tests.support.service import ok

INVESTIGATION = "https://example.org/investigations/1.pdf"


def incident(service, day, **fields):
    body = {
        "trading_date": day,
        "affected_process": "late_order_book",
        "summary": f"Incident of {day}",
        "cause": "human_error",
        "severity": 3,
    }
    return ok(service.operator.post("/incidents", json=body | fields))


def past_rfc(service, day, **fields):
    body = {"name": f"Change of {day}", "go_live_date": day, "requirement": "mna_implementation"}
    return ok(service.assessor.post("/rfcs/history", json=body | fields))


def past_measure(service, first, last, **fields):
    body = {"name": f"Measure from {first}", "kind": "usage_limit", "starts_on": first, "ends_on": last}
    return ok(service.assessor.post("/corrective-measures/history", json=body | fields))


def dataset(name, values=(), day_prices=(), *, synthetic=False):
    """`values` are (day, indicator, value[, zone[, party]]); `day_prices` are the fields of `DayPrices`."""
    with writing() as desk:
        new = catalogue.create_dataset(desk, dataset=catalogue.DatasetCreate(name=name, synthetic=synthetic))
        indicators.report_values(desk, dataset=new, values=[indicators.Value(*value) for value in values])
        prices.report_prices(desk, dataset=new, days=[DayPrices(**fields) for fields in day_prices])


def fetch(client, path, form, **params):
    response = client.get(path, params={"format": form, **params})
    assert response.status_code == 200, response.text
    return response.content


def tables(client, path, **params):
    return json_tables(ok(client.get(path, params=params)))


def drafted(service, kind="quarterly", subject="2025-Q2", **fields):
    """The path of a rendered draft."""
    body = {"kind": kind, "subject": subject} | fields
    path = f"/publications/{ok(service.assessor.post('/publications', json=body), 202)['id']}"
    service.work()
    assert service.job_errors() == []
    return path


def published(service, *arguments, **fields):
    """The public path of a published report."""
    path = drafted(service, *arguments, **fields)
    ok(service.committee.post(f"{path}/approve"))
    return f"/public/reports/{ok(service.assessor.post(f'{path}/publish'))['id']}"
