"""docs/settings.md and docs/commands.md say what the code says."""

from models.settings import Environment
from tools.reference.__main__ import render_pages
from tools.reference.markdown import spell_out
from tools.reference.settings import GROUPS


def test_the_pages_are_up_to_date():
    for file, text in render_pages().items():
        assert file.read_text(encoding="utf-8") == text, f"Run `make reference` for {file.name}"


def test_every_group_of_settings_is_on_the_page(app):
    assert set(GROUPS.values()) == set(Environment.__subclasses__())


def test_an_abbreviation_is_spelled_out_once_and_never_in_code():
    assert spell_out("`NEMO-A` files RfCs.\nAn RfC.") == "`NEMO-A` files RfCs (Request for Change).\nAn RfC."


def test_an_abbreviation_that_its_line_explains_is_left_alone():
    page = "AMP is the Algorithm Monitoring Procedure."
    assert spell_out(page) == page
