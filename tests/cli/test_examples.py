import json

from typer.testing import CliRunner

from couplingdesk import intraday
from couplingdesk.cli.examples import app
from couplingdesk.errors import InvalidInput
from couplingdesk.market.files import read_day


def test_the_days_are_synthetic_and_have_the_zones_that_the_requests_name(tmp_path):
    assert CliRunner().invoke(app, [str(tmp_path / "new")]).exit_code == 0
    files = {file.name: file.read_bytes() for file in (tmp_path / "new").iterdir()}
    markets = {
        "rfc.json": read_day(files["synthetic-day.json.gz"]),
        "intraday-rfc.json": intraday.read_day(files["synthetic-intraday-day.json.gz"]).market,
    }
    for name, market in markets.items():
        [usage] = json.loads(files[name])["anticipated_usage"]
        assert market.synthetic
        assert usage["zone"] in [zone.id for zone in market.zones]


def test_nothing_is_written_beside_a_file_that_it_would_overwrite(tmp_path):
    (tmp_path / "intraday-rfc.json").write_text("mine")
    assert isinstance(CliRunner().invoke(app, [str(tmp_path)]).exception, InvalidInput)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
