import json
import subprocess
import sys

import psutil
import pytest
from pydantic import ValidationError

from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.assessments.execution.engines.command import KEPT_OUTPUT_BYTES, CommandEngine
from couplingdesk.assessments.execution.engines.contract import Breakdown
from models.settings.engines import CommandConfig
from tests.assessments.support import PROGRAM, program, small_day
from tests.support.servers import wait_until

DAY = json.dumps(small_day()).encode()


def run(config, *, cancelled=lambda: False, time_limit_s=600, **order):
    return CommandEngine(CommandConfig(**config)).clear(RunRequest(DAY, time_limit_s, **order), cancelled)


def hanging(log):
    return [int(pid) for pid in log.read_text().split()] if log.exists() else []


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_result_may_come_on_standard_output():
    answer = run({"version": "1", "command": [*PROGRAM, "counted", "{day}"]})
    assert answer.result.time_to_first_solution_s == 1.2
    assert answer.output == "reading 2025-04-01\n"


def test_a_parameter_reaches_the_program_as_text_and_no_shell_sees_it():
    config = program("chatty", parameter_args={"mode": ["--mode", "{value}"]})
    assert "'--mode': '$(echo a); {day}'" in run(config, parameters={"mode": "$(echo a); {day}"}).output


def test_only_the_end_of_the_output_is_kept_and_the_settings_are_not_passed_on(monkeypatch):
    monkeypatch.setenv("COUPLINGDESK_DATABASE_URL", "postgresql://desk:hunter2@db/desk")
    monkeypatch.setenv("LICENCE_FILE", "engine.lic")
    output = run(program("chatty")).output
    assert len(output) <= KEPT_OUTPUT_BYTES
    assert output.endswith("\ufffdthe end\n")
    assert "engine.lic" in output
    assert "hunter2" not in output


@pytest.mark.parametrize(
    ("config", "reason"),
    [
        (program("crash"), "exited with status 1"),
        (program("silent"), "wrote no result"),
        (program("counted", "--answer", "<html>"), "not a result/1 document"),
        (program("counted", "--answer", '{"format": "result/1", "status": "great"}'), "status"),
        ({"version": "1", "command": ["/no/such/engine", "{day}"]}, "could not be started"),
    ],
)
def test_a_program_that_gives_no_result_is_a_breakdown(config, reason):
    with pytest.raises(Breakdown, match=reason):
        run(config)


def test_a_program_that_hangs_is_killed_at_its_limit(tmp_path):
    with pytest.raises(Breakdown, match=r"gave no result in 0\.2 s"):
        run(program("hang", "--log", tmp_path / "log", grace_s=0.1), time_limit_s=0.1)
    wait_until(lambda: all(map(is_gone, hanging(tmp_path / "log"))))


def test_cancelling_ends_the_program_and_its_children(tmp_path):
    log = tmp_path / "log"
    with pytest.raises(Breakdown, match="stopped") as caught:
        run(program("hang", "--log", log), cancelled=lambda: len(hanging(log)) == 2)
    assert "reading 2025-04-01" in caught.value.output
    wait_until(lambda: all(map(is_gone, hanging(log))))


def test_a_program_does_not_outlive_a_worker_that_is_killed(tmp_path):
    log = tmp_path / "log"
    script = f"""
from couplingdesk.assessments.execution.engines.command import CommandConfig, CommandEngine, RunRequest
engine = CommandEngine(CommandConfig(**{program("hang", "--log", log)!r}))
engine.clear(RunRequest({DAY!r}, 600), lambda: False)
"""
    with subprocess.Popen([sys.executable, "-c", script], env={"TMPDIR": str(tmp_path)}) as worker:
        wait_until(lambda: len(hanging(log)) == 2)
        worker.kill()
    wait_until(lambda: all(map(is_gone, hanging(log))))


@pytest.mark.parametrize(
    "change", [{"command": ["engine"]}, {"node_limit_args": ["--nodes"]}, {"gives": ["node_limit"]}]
)
def test_a_configuration_that_could_not_work_is_refused(change):
    with pytest.raises(ValidationError):
        CommandConfig(**program("counted") | change)
