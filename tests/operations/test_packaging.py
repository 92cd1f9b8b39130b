"""An installed copy works from anywhere, with nothing but its declared dependencies."""

import os
import subprocess
import sys

import pytest

from tests.support.shared import ROOT


@pytest.mark.slow
def test_the_wheel_and_an_install_from_git_each_run_the_demo(tmp_path):
    (tmp_path / "empty").mkdir()
    env = {
        name: value for name, value in os.environ.items() if not name.startswith(("COUPLINGDESK", "PYTHON"))
    }

    def run(program, *arguments):
        command = [tmp_path / "venv/bin" / program, *arguments]
        done = subprocess.run(command, cwd=tmp_path / "empty", env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    run("pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    for source in (next(tmp_path.glob("couplingdesk-*.whl")), f"git+{ROOT.as_uri()}"):
        run("pip", "install", "--constraint", ROOT / "constraints.txt", source)
        assert "verdict" in run("couplingdesk", "demo", "--exit").lower()
        assert list((tmp_path / "empty").iterdir()) == []
        run("pip", "uninstall", "--yes", "couplingdesk")
