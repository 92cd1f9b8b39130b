"""The tools work from the command line, one's output as the next one's input."""

import json
import subprocess
import sys

import pytest

from couplingdesk import clearing
from couplingdesk.market.files import encode_result, read_day
from tests.support.shared import ROOT


def run_tool(name, *arguments):
    command = [sys.executable, "-m", f"tools.{name}", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("maker", "options"), [("make_europe", ["--scale", 0.05]), ("make_hard", ["--blocks", 20, "--steps", 4])]
)
@pytest.mark.slow
def test_a_made_day_is_synthetic_and_the_checker_tells_its_result_from_a_wrong_one(maker, options, tmp_path):
    day, result = tmp_path / "day.json.gz", tmp_path / "result.json"
    assert run_tool(maker, day, "--mtu", 60, *options).returncode == 0
    assert read_day(day.read_bytes()).synthetic
    assert float(run_tool("plain_lp", day).stdout) > 0

    result.write_bytes(encode_result(clearing.clear(day.read_bytes(), clearing.Options(first_solution=True))))
    assert run_tool("check_result", day, result).returncode == 0

    wrong = json.loads(result.read_bytes())
    next(iter(wrong["prices"].values()))[0] += 500
    result.write_text(json.dumps(wrong))
    refused = run_tool("check_result", day, result)
    assert (refused.returncode, "period 1" in refused.stdout) == (1, True)
