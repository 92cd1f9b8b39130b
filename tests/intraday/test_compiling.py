"""The cache of compiled code, tried on a small engine of two modules, and who loads numba."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

from couplingdesk import compiling
from couplingdesk.intraday.core import jit

ROOT = Path(__file__).parents[2]
MAIN = """
from pathlib import Path
from couplingdesk.compiling import CachedFunction
from helper import add

def answer(number):
    return add(number)

cached = CachedFunction(answer, list(Path(__file__).parent.glob("*.py")))
print(cached.load(0)(40), "loaded" if cached._dispatcher.stats.cache_hits else "compiled")
"""


def write_helper(folder, amount):
    (folder / "helper.py").write_text(
        f"import numba\n@numba.njit\ndef add(number): return number + {amount}\n"
    )


def start(folder):
    environment = os.environ | {
        "PYTHONPATH": str(ROOT),
        "XDG_CACHE_HOME": str(folder / "user"),
        "NUMBA_CACHE_DIR": "",
    }
    return subprocess.Popen(
        [sys.executable, "-B", folder / "main.py"], env=environment, stdout=subprocess.PIPE, text=True
    )


def finish(process):
    return process.communicate()[0].strip()


@pytest.mark.slow
def test_code_is_compiled_once_until_a_module_changes_or_the_cache_is_damaged(tmp_path):
    (tmp_path / "main.py").write_text(MAIN)
    write_helper(tmp_path, 2)
    # A file in the folder's place cannot be written to, whoever runs the test.
    (tmp_path / "__pycache__").touch()
    together = [start(tmp_path) for _ in range(3)]
    assert sorted(map(finish, together)) == ["42 compiled", "42 loaded", "42 loaded"]
    write_helper(tmp_path, 3)
    assert finish(start(tmp_path)) == "43 compiled"
    for path in (tmp_path / "user").rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert [finish(start(tmp_path)) for _ in range(2)] == ["43 compiled", "43 loaded"]


def test_without_a_home_the_cache_is_a_temporary_folder_that_no_other_user_can_write(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = compiling._find_cache_folder("abc", tmp_path / "file" / "module.py")
    assert folder == tmp_path / f"couplingdesk-{os.getuid()}" / "compiled-abc"
    folder.parent.chmod(0o777)
    assert compiling._find_cache_folder("abc", tmp_path / "file" / "module.py") is None


def test_the_cache_depends_on_every_module_that_compiled_code_uses():
    compiled = [path for path in Path(jit.__file__).parent.glob("*.py") if path.stem not in ("jit", "setup")]
    nodes = [node for path in compiled for node in ast.walk(ast.parse(path.read_text()))]
    modules = {
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and "couplingdesk" in node.module
    }
    assert {Path(sys.modules[name].__file__) for name in modules if __import__(name)} <= set(jit.SOURCES)


def test_only_matching_imports_numba():
    script = """
import datetime, sys
from couplingdesk import intraday
day = intraday.synthetic_day(datetime.date(2026, 1, 15), events=50)
day = intraday.read_day(b"".join(intraday.write_json_day(day)))
result = intraday.read_result(b'{"format": "intraday-result/1", "trades": []}')
intraday.count_usage(intraday.decode_day(intraday.encode_day(day))), intraday.output_indicators(day, result)
print("numba" in sys.modules or "llvmlite" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "False\n"
