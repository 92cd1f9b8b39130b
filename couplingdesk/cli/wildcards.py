"""Expands `*.json` and `~` in file arguments, which the shells of Windows leave to the program.

Typer's own expansion would also replace a `*` or a `%NAME%` in an RfC's name or a search.
"""

import glob
from pathlib import Path
from typing import Any, get_type_hints

import typer


def expand_file_arguments(app: typer.Typer, arguments: list[str]) -> list[str]:
    """Return the arguments with each pattern for files replaced by the files that match it."""
    if not any(map(_is_pattern, arguments)):
        return arguments
    files = _find_file_arguments(typer.main.get_command(app), arguments)
    return [name for word in arguments for name in (_expand(word) if word in files else [word])]


def _is_pattern(word: str) -> bool:
    return word.startswith("~") or any(mark in word for mark in "*?[")


def _find_file_arguments(command: Any, arguments: list[str]) -> set[str]:
    while arguments and arguments[0] in getattr(command, "commands", ()):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    # Resilient parsing raises nothing: a mistake is reported when the command itself runs.
    parser = command.make_parser(typer.Context(command, resilient_parsing=True))
    given = parser.parse_args(list(arguments))[0]
    types = get_type_hints(command.callback) if command.callback else {}
    files: set[str] = set()
    for parameter in command.params:
        if parameter.param_type_name == "argument" and types.get(parameter.name) in (Path, list[Path]):
            value = given.get(parameter.name)
            files.update(value if isinstance(value, list | tuple) else [value])
    return files


def _expand(word: str) -> list[str]:
    """Return the files that a word names. A file of this very name comes before any pattern.

    A pattern that matches nothing is returned as it is, for the command to report.
    """
    if Path(word).exists():
        return [word]
    pattern = str(Path.home()) + word[1:] if word[:2] in ("~", "~/", "~\\") else word
    return sorted(glob.glob(pattern, recursive=True)) or [pattern]  # noqa: PTH207
