"""A page costs the same number of queries however long it is."""

import pytest
from sqlalchemy import Engine, event

from tests.support.service import ok


@pytest.fixture
def count_queries():
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    def count(client, path):
        statements.clear()
        ok(client.get(path))
        return len(statements)

    event.listen(Engine, "before_cursor_execute", note)
    yield count
    event.remove(Engine, "before_cursor_execute", note)


def test_lists_take_no_more_queries_for_more_records(office, count_queries):
    paths = [
        "/rfcs",
        "/rfcs?q=blocks",
        "/corrective-measures",
        "/public/corrective-measures",
        "/public/decisions",
    ]
    office.window()
    counts = []
    for kinds in (["parameter_change"], ["requirement_limit", "product_combination_limit"]):
        for kind in kinds:
            office.approved()
            ok(office.measure_step(office.approved_measure(kind=kind), "announce"))
        counts.append({path: count_queries(office.member, path) for path in paths})
    assert counts[0] == counts[1]
    assert 0 not in counts[0].values()
