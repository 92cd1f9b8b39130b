import sys

import pytest

from couplingdesk.cli import serve
from couplingdesk.cli.main import COMMANDS, main
from models.settings import check_environment


@pytest.mark.parametrize("words", ["", *COMMANDS, "token invite", "rfc list"])
def test_every_command_takes_h_and_shows_flags_without_a_type(words, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["couplingdesk", *words.split(), "-h"])
    with pytest.raises(SystemExit) as ended:
        main()
    shown = capsys.readouterr().out
    assert (ended.value.code, "Usage:" in shown, "<bool>" in shown) == (0, True, False)


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("LOG_LEVEL", "loud", "error: COUPLINGDESK_LOG_LEVEL: Input should be"),
        ("SMTP_URL", "smtp://localhost", "error: COUPLINGDESK_SMTP_URL needs COUPLINGDESK_SMTP_FROM"),
    ],
)
def test_a_wrong_setting_is_named(name, value, said, monkeypatch, capsys):
    monkeypatch.setenv(f"COUPLINGDESK_{name}", value)
    monkeypatch.setattr(sys, "argv", ["couplingdesk", "serve"])
    # The start of the service, as far as the settings.
    monkeypatch.setattr(serve, "app", lambda *_, **__: check_environment())
    with pytest.raises(SystemExit) as ended:
        main()
    assert (ended.value.code, capsys.readouterr().err[: len(said)]) == (2, said)
