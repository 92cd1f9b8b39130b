import sys

import pytest

from couplingdesk.cli.main import COMMANDS, main


@pytest.mark.parametrize("words", ["", *COMMANDS, "token invite", "rfc list"])
def test_every_command_takes_h_and_shows_flags_without_a_type(words, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["couplingdesk", *words.split(), "-h"])
    with pytest.raises(SystemExit) as ended:
        main()
    shown = capsys.readouterr().out
    assert (ended.value.code, "Usage:" in shown, "<bool>" in shown) == (0, True, False)
