"""Builds the Typer app of a command, so that all commands show their help alike."""

from collections.abc import Callable
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup
from typer.models import Default

_HELP = {"help_option_names": ["-h", "--help"]}


class _PlainFlags:
    """Shows a flag without a type. Typer prints `<bool>` beside it, as if it took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Command(_PlainFlags, TyperCommand):
    pass


class _Group(_PlainFlags, TyperGroup):
    pass


class _App(typer.Typer):
    def command(self, name: str | None = None, **options: Any) -> Callable[[Any], Any]:
        options = {"cls": _Command, "context_settings": _HELP, **options}
        return super().command(name, **options)


def command_app(summary: str | None = None) -> typer.Typer:
    """Return an empty app, for one command or a group. Help is Markdown, as in docs/commands.md."""
    return _App(
        # Left at its default, a group takes its help from its callback's docstring.
        help=summary or Default(None),
        cls=_Group,
        context_settings=_HELP,
        add_completion=False,
        rich_markup_mode="markdown",
        # Typer's own tracebacks print local variables, which may hold a token.
        pretty_exceptions_enable=False,
    )
