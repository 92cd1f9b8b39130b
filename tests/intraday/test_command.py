import gzip
import json

from typer.testing import CliRunner

from couplingdesk.cli.match import app
from couplingdesk.intraday import encode_day
from tests.intraday.days import add, list_trades, load, make_day

DAY = make_day(add("s1", 10, 5), add("b1", 20, 4))


def call(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_a_day_is_matched_into_a_file(tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(DAY))
    outcome = call(tmp_path / "day.json", "--out", tmp_path / "new" / "result.json.gz")
    assert outcome.exit_code == 0
    assert "2 events, 0 refused, 1 trade, 1.0 MWh" in outcome.stdout
    result = json.loads(gzip.decompress((tmp_path / "new" / "result.json.gz").read_bytes()))
    assert list_trades(result) == [("b1", "s1", 4, 10)]


def test_a_broken_day_does_not_stop_the_others(tmp_path):
    (tmp_path / "broken.json").write_text(json.dumps(make_day(add("s1", 10, 5, "X"))))
    (tmp_path / "stored").write_bytes(encode_day(load(DAY)))
    outcome = call(
        *(tmp_path / name for name in ("broken.json", "missing", "stored")), "--out", tmp_path / "out"
    )
    assert outcome.exit_code == 2
    assert "broken.json: events[0].zone: there is no zone 'X'" in outcome.stderr
    assert "3 days: 1 matched, 0 stopped at a limit, 2 refused" in outcome.stdout
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["stored.result.json"]


def test_a_day_that_reaches_a_limit_says_so(tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(DAY))
    outcome = call(tmp_path / "day.json", "--out", tmp_path / "result.json", "--work-limit", 0)
    assert "stopped at the work limit after 1 event" in outcome.stdout
    assert json.loads((tmp_path / "result.json").read_text())["stopped_by"] == "work_limit"
