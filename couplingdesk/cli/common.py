"""What the commands share."""

import typer


def command_app(summary: str | None = None) -> typer.Typer:
    # Typer's own tracebacks print local variables, which may hold a token.
    return typer.Typer(help=summary, add_completion=False, pretty_exceptions_enable=False)
