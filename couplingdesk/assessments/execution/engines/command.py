"""Any program that reads a market day and writes a result, run without a shell under a time limit."""

import os
import re
import selectors
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

from couplingdesk.algorithms import spec_of
from couplingdesk.algorithms.runs import RunRequest
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.assessments.execution.engines.contract import Answer, Breakdown
from couplingdesk.errors import DeskError
from couplingdesk.market.files import MAX_UNPACKED_BYTES
from models.rfcs import Algorithm
from models.settings.engines import CommandConfig

KEPT_OUTPUT_BYTES = 16 * 1024

_POLL_S = 0.05
_PLACEHOLDER = re.compile(r"\{(day|result|time_limit_s|node_limit|work_limit|value)\}")
# Leads the engine's process group, and ends it when the worker's end of the pipe closes. So no engine
# outlives its worker, not even one that is killed outright.
_GUARD = "import os, signal, sys; sys.stdin.read(); os.killpg(0, signal.SIGKILL)"


class CommandEngine:
    """Runs a configured program on each day, in a temporary folder."""

    def __init__(self, config: CommandConfig, algorithm: Algorithm = Algorithm.SDAC) -> None:
        self._config = config
        self._algorithm = spec_of(algorithm)

    def clear(self, order: RunRequest, cancelled: Callable[[], bool]) -> Answer:
        with tempfile.TemporaryDirectory(prefix="couplingdesk-run-", ignore_cleanup_errors=True) as name:
            day_file, result_file = Path(name, "day.json"), Path(name, "result.json")
            with day_file.open("wb") as file:
                file.writelines(self._algorithm.export_day(order.day))
            arguments = self._build_arguments(order, day_file, result_file)
            names_result = any("{result}" in argument for argument in self._config.command)
            allowed_s = order.time_limit_s + self._config.grace_s
            with nullcontext() if names_result else result_file.open("wb") as stdout:
                status, output = _run_program(
                    arguments, stdout=stdout, allowed_s=allowed_s, cancelled=cancelled
                )
            if status not in self._config.exit_codes:
                ending = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
                raise Breakdown(f"it {ending}", output)
            return Answer(_read_result(self._algorithm, result_file, output), output)

    def _build_arguments(self, order: RunRequest, day_file: Path, result_file: Path) -> list[str]:
        config = self._config
        values = {
            "day": str(day_file),
            "result": str(result_file),
            "time_limit_s": f"{order.time_limit_s:.15g}",
            "node_limit": str(order.node_limit),
            "work_limit": str(order.work_limit),
        }
        template = [
            *config.command,
            *(config.first_solution_args if order.first_solution else ()),
            *(config.node_limit_args if order.node_limit is not None else ()),
            *(config.work_limit_args if order.work_limit is not None else ()),
        ]
        arguments = _fill_in(template, values)
        for name, value in order.parameters.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            arguments += _fill_in(config.parameter_args[name], values | {"value": text})
        return arguments


def _fill_in(template: list[str], values: dict[str, str]) -> list[str]:
    return [_PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), text) for text in template]


def _run_program(
    arguments: list[str], *, stdout: IO[bytes] | None, allowed_s: float, cancelled: Callable[[], bool]
) -> tuple[int, str]:
    """Run the program, and give its exit status and the end of what it printed."""
    deadline = time.monotonic() + allowed_s
    with _start_program(arguments, stdout) as (process, printed):
        while process.poll() is None:
            if cancelled():
                raise Breakdown("it was stopped", printed.text())
            if time.monotonic() > deadline:
                raise Breakdown(f"it gave no result in {allowed_s:g} s and was killed", printed.text())
            printed.follow(process)
        return process.returncode, printed.text()


class _Tail:
    """The last of what a program prints, however much that is."""

    def __init__(self, pipe: IO[bytes]) -> None:
        os.set_blocking(pipe.fileno(), False)
        self._pipe = pipe
        self._kept = b""
        self._closed = False

    def follow(self, process: subprocess.Popen[bytes]) -> None:
        """Wait a moment for more output, or for the program to end."""
        if self._closed:
            try:
                process.wait(_POLL_S)
            except subprocess.TimeoutExpired:
                return
        with selectors.DefaultSelector() as selector:
            selector.register(self._pipe, selectors.EVENT_READ)
            selector.select(_POLL_S)
        self._read_more()

    def text(self) -> str:
        self._read_more()
        return self._kept.decode(errors="replace").replace("\0", "\ufffd")

    def _read_more(self) -> None:
        try:
            more = os.read(self._pipe.fileno(), 2**20)
        except BlockingIOError:
            return
        self._kept = (self._kept + more)[-KEPT_OUTPUT_BYTES:]
        self._closed = not more


@contextmanager
def _start_program(
    arguments: list[str], stdout: IO[bytes] | None
) -> Iterator[tuple[subprocess.Popen[bytes], _Tail]]:
    """Start the program in a process group of its own, which is killed when the block ends."""
    guard_command = [sys.executable, "-I", "-S", "-c", _GUARD]
    # The service's own settings hold the database password.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("COUPLINGDESK_")}
    with subprocess.Popen(guard_command, stdin=subprocess.PIPE, process_group=0) as guard:
        try:
            process = subprocess.Popen(
                arguments,
                stdin=subprocess.DEVNULL,
                stdout=stdout or subprocess.PIPE,
                stderr=subprocess.PIPE if stdout else subprocess.STDOUT,
                process_group=guard.pid,
                env=environment,
            )
        except (OSError, ValueError) as error:
            raise Breakdown(f"it could not be started: {error}") from None
        with process:
            pipe = process.stderr or process.stdout
            assert pipe is not None
            try:
                yield process, _Tail(pipe)
            finally:
                os.killpg(guard.pid, signal.SIGKILL)
                process.kill()


def _read_result(algorithm: AlgorithmSpec[Any, Any], result_file: Path, output: str) -> Any:
    if not result_file.is_file():
        raise Breakdown("it wrote no result", output)
    if result_file.stat().st_size > MAX_UNPACKED_BYTES:
        raise Breakdown(f"its result is larger than {MAX_UNPACKED_BYTES:,} bytes", output)
    try:
        return algorithm.read_result(result_file.read_bytes())
    except DeskError as error:
        raise Breakdown(f"its result cannot be read: {error}", output) from None
