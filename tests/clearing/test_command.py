"""`couplingdesk clear`, as a user runs it."""

import gzip
import subprocess
import sys

import pytest

from couplingdesk.clearing.lp.pivoting.method import LadderSimplex
from couplingdesk.clearing.lp.simplex import NumericalTrouble, Simplex
from couplingdesk.cli.main import main
from couplingdesk.market.files import read_result
from tests.clearing.days import block, buy, day, encoded, sell, series

GOOD = encoded(day(curves=[buy((10, 50)), sell((20, 30))]))
BAD = encoded(day(blocks=[block("B", 10, 5) | {"quantities": [1] * 23}]))
INFEASIBLE = encoded(day(boundaries=[{"id": "X", "zone": "A", "exports": series(9)}]))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    files = {
        "good.json": GOOD,
        "packed.json.gz": gzip.compress(GOOD),
        "bad.json": BAD,
        "none.json": INFEASIBLE,
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["couplingdesk", "clear", *arguments.split()])
        with pytest.raises(SystemExit) as exit_:
            main()
        return exit_.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("out", ["result.json", "new/folder/result.json.gz"])
def test_one_day_gives_one_file(run, tmp_path, out):
    code, printed, _ = run(f"packed.json.gz --out {out} --time-limit 600 --node-limit 5 --first-solution")
    assert (code, read_result((tmp_path / out).read_bytes()).welfare) == (0, 200)
    assert "optimal, welfare 200.00 EUR" in printed


def test_several_days_go_on_past_a_bad_one_and_say_so(run, tmp_path):
    code, printed, errors = run("bad.json missing.json good.json none.json packed.json.gz --out results")
    written = sorted(path.name for path in (tmp_path / "results").iterdir())
    assert (code, written) == (2, ["good.result.json", "none.result.json", "packed.result.json"])
    assert "bad.json: blocks[0].quantities: 23 values, but 2025-04-01 has 24 periods" in errors
    assert "missing.json: No such file" in errors
    assert "5 days: 2 cleared, 1 without a solution, 2 refused" in printed


def test_a_bad_day_leaves_an_earlier_result_as_it_was(run, tmp_path):
    (tmp_path / "result.json").write_text("earlier")
    assert run("bad.json --out result.json")[0] == 2
    assert (tmp_path / "result.json").read_text() == "earlier"


@pytest.mark.parametrize(
    ("arguments", "status"), [("none.json", "infeasible"), ("good.json --time-limit 0", "no_solution")]
)
def test_a_day_without_a_solution_still_gets_its_result(run, tmp_path, arguments, status):
    assert run(f"{arguments} --out result.json")[0] == 0
    assert read_result((tmp_path / "result.json").read_bytes()).status == status


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("good.json --out good.json", "would overwrite the day"),
        ("good.json ./good.json --out results", "two days would both be written"),
        ("good.json packed.json.gz --out bad.json", "several days need a folder"),
        ("good.json --out result.json --time-limit nan", "--time-limit"),
    ],
)
def test_arguments_that_would_lose_something_are_refused(run, tmp_path, arguments, complaint):
    code, _, errors = run(arguments)
    assert (code, complaint in errors) == (2, True)
    assert (tmp_path / "good.json").read_bytes() == GOOD


def test_the_command_loads_none_of_the_service():
    probe = (
        "import sys, couplingdesk.cli.clear; print({'sqlalchemy', 'fastapi', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"


def test_a_work_limit_stops_the_day_and_the_summary_says_so(run, tmp_path):
    code, printed, _ = run("good.json --out result.json --work-limit 10")
    assert (code, read_result((tmp_path / "result.json").read_bytes()).stopped_by) == (0, "work_limit")
    assert "no solution within the work limit" in printed


def test_published_values_are_rounded(run, tmp_path):
    (tmp_path / "good.json").write_bytes(encoded(day(curves=[buy((10.25, 50)), sell((20, 30.125))])))
    run("good.json --out result.json --published")
    result = read_result((tmp_path / "result.json").read_bytes())
    assert (result.prices["A"][0], result.curves) == (30.13, [10.3, 10.3])


def test_a_failure_of_the_engine_writes_no_result(run, tmp_path, monkeypatch):
    def fail(*_):
        raise NumericalTrouble("Solve error")

    monkeypatch.setattr(LadderSimplex, "solve", fail)
    monkeypatch.setattr(Simplex, "solve", fail)
    code, _, errors = run("good.json --out result.json")
    assert (code, "Solve error" in errors, (tmp_path / "result.json").exists()) == (1, True, False)
