"""Write docs/settings.md and docs/commands.md: `python -m tools.reference`."""

from pathlib import Path

from tools.reference import commands, settings
from tools.reference.markdown import spell_out

DOCS = Path(__file__).parents[2] / "docs"

_NOTICE = "<!-- `make reference` writes this page from the code. Change the text there. -->"


def render_pages() -> dict[Path, str]:
    """Return each page's file, and the text that it should hold."""
    pages = {"settings.md": settings.render_blocks(), "commands.md": commands.render_blocks()}
    return {DOCS / name: spell_out("\n\n".join([*blocks, _NOTICE])) + "\n" for name, blocks in pages.items()}


if __name__ == "__main__":
    for file, text in render_pages().items():
        file.write_text(text, encoding="utf-8")
